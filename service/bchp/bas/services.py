"""The BACnet services that the device executes, where the library's are not right for it."""

import asyncio
import math
from typing import Any

from bacpypes3.apdu import WritePropertyMultipleError
from bacpypes3.app import Application
from bacpypes3.basetypes import (
    COVSubscription,
    DeviceAddress,
    ErrorType,
    ListOfCOVSubscription,
    ObjectPropertyReference,
    Recipient,
    RecipientProcess,
    ServicesSupported,
)
from bacpypes3.errors import ExecutionError, MissingRequiredParameter

_THIS_ONE = 4_194_303  # The instance that stands for the device, or port, that gets the request
_DENIED = {"errorClass": "property", "errorCode": "writeAccessDenied"}
_EXECUTED = (
    "read-property read-property-multiple write-property write-property-multiple subscribe-cov "
    "who-is who-has i-am"
)
MOST_SUBSCRIPTIONS = 5_000  # One without a lifetime stays until the bridge stops.


class Services(Application):  # type: ignore[misc]
    """The library's BACnet application, made read-only, with a limit on COV subscriptions."""

    # Without a method, a request is rejected as an unknown service.
    do_ReadRangeRequest = do_ConfirmedCOVNotificationRequest = None
    do_UnconfirmedCOVNotificationRequest = do_IHaveRequest = None

    def get_services_supported(self) -> Any:
        return ServicesSupported(_EXECUTED.split())

    async def do_ReadPropertyRequest(self, apdu: Any) -> None:
        self._name_this_one(apdu)
        await super().do_ReadPropertyRequest(apdu)

    async def do_ReadPropertyMultipleRequest(self, apdu: Any) -> None:
        for wanted in apdu.listOfReadAccessSpecs:
            self._name_this_one(wanted)
        await super().do_ReadPropertyMultipleRequest(apdu)

    def _name_this_one(self, wanted: Any) -> None:
        kind, instance = wanted.objectIdentifier
        if instance == _THIS_ONE and str(kind) in ("device", "network-port"):
            wanted.objectIdentifier = next(own for own in self.objectIdentifier if own[0] == kind)

    # The library's objects take any write, so writes are refused before they reach one.
    async def do_WritePropertyRequest(self, apdu: Any) -> None:
        raise ExecutionError(**_DENIED)

    async def do_WritePropertyMultipleRequest(self, apdu: Any) -> None:
        first = apdu.listOfWriteAccessSpecs[0]
        attempt = ObjectPropertyReference(
            objectIdentifier=first.objectIdentifier,
            propertyIdentifier=first.listOfProperties[0].propertyIdentifier,
        )
        await self.response(
            WritePropertyMultipleError(
                errorType=ErrorType(**_DENIED), firstFailedWriteAttempt=attempt, context=apdu
            )
        )

    async def do_SubscribeCOVRequest(self, apdu: Any) -> None:
        if apdu.issueConfirmedNotifications is not None:
            apdu.lifetime = apdu.lifetime or 0  # Without end
            key = (apdu.pduSource, apdu.subscriberProcessIdentifier, apdu.monitoredObjectIdentifier)
            held = self._subscriptions()
            if same := [one for one in held if (one.client_addr, one.proc_id, one.obj_id) == key]:
                same[0].confirmed = apdu.issueConfirmedNotifications
            elif len(held) >= MOST_SUBSCRIPTIONS:
                raise ExecutionError(errorClass="resources", errorCode="noSpaceToAddListElement")
        elif apdu.lifetime is not None:
            raise MissingRequiredParameter("A lifetime needs issueConfirmedNotifications.")
        await super().do_SubscribeCOVRequest(apdu)

    def cov_confirmation(self, cov: Any, future: asyncio.Future[Any]) -> None:
        """A subscriber that is silent is no fault of the bridge."""
        if not future.cancelled():
            future.exception()

    def get_active_cov_subscriptions(self) -> Any:
        return ListOfCOVSubscription([_listed(one) for one in self._subscriptions()])

    def _subscriptions(self) -> list[Any]:
        return [one for watch in self._cov_detections.values() for one in watch.cov_subscriptions]


def _listed(subscription: Any) -> Any:
    timer, now_s = subscription.cancel_handle, asyncio.get_running_loop().time()
    return COVSubscription(
        recipient=RecipientProcess(
            recipient=Recipient(address=DeviceAddress(subscription.client_addr)),
            processIdentifier=subscription.proc_id,
        ),
        monitoredPropertyReference=ObjectPropertyReference(
            objectIdentifier=subscription.obj_id, propertyIdentifier="present-value"
        ),
        issueConfirmedNotifications=subscription.confirmed,
        timeRemaining=max(math.floor(timer.when() - now_s), 1) if timer else 0,
        covIncrement=getattr(subscription.obj_ref, "covIncrement", None),
    )
