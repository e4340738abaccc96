"""MOVED"""

from bchp.sites.planning.stored_plan import advised_series

advised_tracks = advised_series
