"""What energy, demand and CO2 cost, and a tariff with the state of its billing."""
