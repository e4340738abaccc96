"""Where requests are computed: warm processes behind a bounded queue."""
