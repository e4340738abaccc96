"""One module for each version of the database. One that was released is never edited."""
