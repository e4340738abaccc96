"""Makes a site's next plan from what it knows. It reads no database, so it can run in a worker."""
