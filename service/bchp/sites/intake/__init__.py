"""What a site is sent, checked and turned into what it keeps."""
