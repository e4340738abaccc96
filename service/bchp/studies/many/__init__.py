"""The period study of many sites at once, on any executor, with saved results."""
