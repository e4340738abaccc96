"""The study of a period of up to a year, planned month by month under several strategies."""
