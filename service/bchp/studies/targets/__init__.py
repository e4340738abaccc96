"""The peak targets of a billing month, for a request that covers its rest."""
