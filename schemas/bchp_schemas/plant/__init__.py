"""The plant: each type of equipment, the stores and the grid."""
