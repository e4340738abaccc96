"""From a record of the Utility Rate Database to the terms of a tariff."""
