"""From what a site knows to its next plan. All of it can run in a worker: it reads no database."""
