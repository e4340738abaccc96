"""What a BAS, a router and a BBMD see of the device, all of them real ones on loopback."""

import asyncio
import logging
from contextlib import asynccontextmanager

import pytest
from bacpypes3.apdu import ErrorRejectAbortNack, ReadRangeRequest, SubscribeCOVRequest
from bacpypes3.app import Application
from bacpypes3.local.analog import AnalogInputObject
from bacpypes3.local.binary import BinaryInputObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.multistate import MultiStateValueObject
from bacpypes3.local.networkport import NetworkPortObject
from bacpypes3.pdu import Address, IPv4Address
from bacpypes3.primitivedata import Real
from bacpypes3.vlan import VirtualNetwork

from bchp.bas import link, polling, services
from bchp.bas.config import FileConfig
from bchp.bas.device import SOUND, BacnetDevice
from bchp.bas.points import points_of
from bchp.bas.sources import Counter, Meter
from bchp_schemas import parse
from tests.bas.site import bas_device, free_port, settings, until


@asynccontextmanager
async def own_device(bbmd=None, **fields):
    """Gives the device and its address."""
    given = settings(free_port(), **fields)
    given["device"] |= {"bbmd": f"127.0.0.1:{bbmd}"} if bbmd else {}
    config = parse(FileConfig, given)
    device = BacnetDevice(config.device, link.bind(config.device.address), points_of(config))
    try:
        await device.start()
        yield device, Address(str(config.device.address))
    finally:
        await device.close()


def story(test):
    """Runs a coroutine that takes the device, its address and a BAS."""

    async def run():
        async with own_device() as (device, address), bas_device(free_port()) as bas:
            await test(device, address, bas)

    asyncio.run(run())


def test_the_wildcard_instance_finds_the_device_and_its_port():
    async def test(_, address, bas):
        found = await bas.read_property(address, "device,4194303", "object-identifier")
        assert str(found) == "device,2601"
        wanted = ["device,4194303", ["object-name"], "network-port,4194303", ["object-name"]]
        answers = await bas.read_property_multiple(address, wanted)
        assert [(str(answer[0]), answer[3]) for answer in answers] == [
            ("device,2601", "bchp"),
            ("network-port,1", "BACnet/IP port"),
        ]
        with pytest.raises(ErrorRejectAbortNack, match="unknown-object"):
            await bas.read_property(address, "analog-value,4194303", "object-name")

    story(test)


def test_it_claims_the_services_that_it_executes():
    async def test(_, address, bas):
        bits = await bas.read_property(address, "device,2601", "protocol-services-supported")
        # SubscribeCOV, two reads, two writes, I-Am, Who-Has and Who-Is
        assert [index for index, bit in enumerate(bits) if bit] == [5, 12, 14, 15, 16, 26, 33, 34]
        [i_have] = await bas.who_has(2601, 2601, object_name="heartbeat", address=address)
        assert str(i_have.objectIdentifier) == "analog-value,1"
        ranged = ReadRangeRequest(
            objectIdentifier="device,2601", propertyIdentifier="object-list", destination=address
        )
        with pytest.raises(ErrorRejectAbortNack, match="unrecognized-service"):
            await bas.request(ranged)

    story(test)


def test_the_database_revision_moves_with_the_objects_and_only_then():
    async def revision(**equipment):
        numbered = {name: {"number": number} for name, number in equipment.items()}
        async with own_device(equipment=numbered) as (_, address), bas_device(free_port()) as bas:
            return await bas.read_property(address, "device,2601", "database-revision")

    plants = {"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 1}, {"a": 1, "c": 2}, {"a": 1, "b": 3}
    first, *others = [asyncio.run(revision(**plant)) for plant in plants]
    assert first == others[0]
    assert len(set(others)) == 4


def test_subscriptions_with_and_without_a_lifetime_are_served_and_listed(monkeypatch):
    monkeypatch.setattr(services, "MOST_SUBSCRIPTIONS", 2)

    async def test(device, address, bas):
        notified = []

        async def hear(apdu):
            value = apdu.listOfValues[0].value.cast_out(Real)
            notified.append((apdu.subscriberProcessIdentifier, apdu.timeRemaining, value))

        def subscribe(process, point="analog-value,100", **terms):
            return bas.request(
                SubscribeCOVRequest(
                    subscriberProcessIdentifier=process,
                    monitoredObjectIdentifier=point,
                    destination=address,
                    **terms,
                )
            )

        async def listed():
            held = await bas.read_property(address, "device,2601", "active-cov-subscriptions")
            return {one.recipient.processIdentifier: one for one in held}

        bas.do_UnconfirmedCOVNotificationRequest = hear
        await subscribe(1, issueConfirmedNotifications=False)
        await until(lambda: notified == [(1, 0, 0)])
        device.show({"engine_units_on": (2, SOUND)})
        await until(lambda: (1, 0, 2) in notified)

        await subscribe(2, "binary-value,1", issueConfirmedNotifications=True, lifetime=600)
        endless, timed = (await listed()).values()
        assert (endless.timeRemaining, endless.issueConfirmedNotifications) == (0, False)
        assert str(timed.monitoredPropertyReference.objectIdentifier) == "binary-value,1"
        assert 500 < timed.timeRemaining <= 600
        assert timed.recipient.recipient.address.macAddress[:4] == bytes([127, 0, 0, 1])

        with pytest.raises(ErrorRejectAbortNack, match="no-space"):
            await subscribe(3, issueConfirmedNotifications=False)
        with pytest.raises(ErrorRejectAbortNack, match="missing-required-parameter"):
            await subscribe(3, lifetime=60)
        await subscribe(1, issueConfirmedNotifications=True, lifetime=60)
        assert (await listed())[1].issueConfirmedNotifications
        await subscribe(1)
        assert list(await listed()) == [2]

    story(test)


def analog(instance, value, **more):
    name = f"analog-input,{instance}"
    return AnalogInputObject(objectIdentifier=name, objectName=name, presentValue=value, **more)


def test_only_sound_points_are_believed_and_states_are_counted(caplog):
    caplog.set_level(logging.INFO, "bchp.bridge")
    port = free_port()

    def counter(name, **more):
        return parse(Counter, {"address": f"127.0.0.1:{port}", "object": name, **more})

    sound = {
        counter("AI1"): 2,
        counter("multiStateValue:1", on_states=[2, 3]): 1,
        counter("MSV 1", on_states=[3]): 0,
        counter("Binary Input 1"): 0,
        counter("binary-input,1", on_states=[0]): 1,
    }
    unsound = [counter(f"AI{instance}") for instance in range(2, 7)]

    async def test(device, *_):
        objects = [
            analog(1, 2.0),
            parked := analog(2, 1.0, outOfService=True),
            analog(3, 1.0, reliability="open-loop"),
            analog(4, float("nan")),
            analog(5, 3e9),
            MultiStateValueObject(
                objectIdentifier="multi-state-value,1", objectName="mode", presentValue=2
            ),
            BinaryInputObject(
                objectIdentifier="binary-input,1", objectName="alarm", presentValue="inactive"
            ),
        ]
        async with bas_device(port, objects):
            assert await device.read([*unsound, *sound]) == sound
            parked.outOfService = False
            assert await device.read(unsound) == {unsound[0]: 1}

    story(test)
    assert [message.split(f"{port}")[1] for message in caplog.messages] == [
        ": it is out of service.",
        ": it is flagged as faulty.",
        ": it is nan.",
        ": it is 3e+09.",
        ": object: unknown-object.",
        " is sound again.",
    ]


def test_a_meter_is_read_in_its_configured_unit_and_another_is_warned_of_once(caplog):
    port = free_port()
    tons, kw, scaled, missing = (
        parse(Meter, {"address": f"127.0.0.1:{port}", "object": f"AI{instance}", **more})
        for instance, more in [
            (1, {"unit": "tons"}),
            (1, {"unit": "kW"}),
            (1, {"unit": "kW", "scale": 3.5}),
            (2, {"unit": "kW"}),
        ]
    )

    async def test(device, *_):
        async with bas_device(port, [analog(1, 100, units="tons-refrigeration"), analog(2, 3e38)]):
            for _ in range(2):
                values = await device.read([tons, kw, scaled, missing])
                assert values == pytest.approx({tons: 351.685, kw: 100, scaled: 350}, abs=0.001)

    story(test)
    assert [message.split(f"{port}")[1] for message in caplog.messages] == [
        " says that it is in tons-refrigeration. It is read in kW, as configured.",
        ": it is 3e+38.",
    ]


@asynccontextmanager
async def trunk(port, *, is_bbmd=False):
    """A router from BACnet/IP to network 2001, where device 12 is at the address 12."""

    def device(instance, *objects):
        own = DeviceObject(objectIdentifier=("device", instance), objectName="device")
        return Application.from_object_list([own, *objects])

    def on_trunk(mac, **more):
        return NetworkPortObject(
            objectIdentifier="network-port,2",
            objectName="trunk",
            networkType="virtual",
            networkInterfaceName="trunk",
            protocolLevel="bacnet-application",
            macAddress=bytes([mac]),
            **more,
        )

    VirtualNetwork._networks.pop("trunk", None)
    VirtualNetwork("trunk")
    table = {"bacnetIPMode": "bbmd", "bbmdBroadcastDistributionTable": []} if is_bbmd else {}
    ip = NetworkPortObject(
        f"127.0.0.1/32:{port}",
        objectIdentifier="network-port,1",
        objectName="ip",
        networkNumber=1,
        **table,
    )
    router = device(1, ip, on_trunk(1, networkNumber=2001))
    device(12, on_trunk(12, networkNumber=0), analog(1, 3.0))
    ip_link = router.link_layers[ip.objectIdentifier]
    send = ip_link.server.indication

    async def unicast_only(pdu):  # Loopback has no broadcasts.
        if not pdu.pduDestination.is_localbroadcast:
            await send(pdu)

    ip_link.server.indication = unicast_only
    try:
        await until(lambda: ip_link.server.local_transport)
        yield router, ip_link
    finally:
        ip_link.close()
        await asyncio.sleep(0)


def test_a_device_behind_a_router_is_read_and_a_silent_one_costs_one_wait(monkeypatch, caplog):
    monkeypatch.setattr(polling, "READ_TIMEOUT_S", 1.0)
    port = free_port()

    def behind(mac, instance):
        place = {"address": f"127.0.0.1:{port}", "network": 2001, "mac": mac}
        return parse(Counter, place | {"object": f"AI{instance}"})

    async def test(device, *_):
        async with trunk(port), asyncio.timeout(20):
            silent = [behind(13, instance) for instance in range(40)]
            assert await device.read([*silent, behind(12, 1)]) == {behind(12, 1): 3}

    story(test)
    assert f"39 of 13 on network 2001 behind 127.0.0.1:{port}: no answer." in caplog.text


def test_it_registers_with_a_bbmd_that_comes_late_and_restarts(monkeypatch, caplog):
    monkeypatch.setattr(link, "ANSWER_S", 0.2)
    monkeypatch.setattr(link, "RENEW_S", 0.2)
    port, meter = free_port(), parse(Counter, {"device": 12, "object": "AI1"})

    async def test():
        async with own_device(port) as (device, address):
            await until(lambda: "Cannot register with the BBMD" in caplog.text)
            async with bas_device(port):
                await until(lambda: "it takes no foreign device" in caplog.text)
            for _ in range(2):
                async with trunk(port, is_bbmd=True) as (router, bbmd):
                    await until(lambda: bbmd.bbmdFDT)
                    assert bbmd.bbmdFDT[0].fdAddress == IPv4Address(str(address))
                    [i_am] = await router.who_is(2601, 2601)  # A broadcast
                    assert i_am.pduSource == address
                    assert await device.read([meter]) == {meter: 3}
                    mode = await router.read_property(address, "network-port,1", "bacnet-ip-mode")
                    assert str(mode) == "foreign"

    asyncio.run(test())
