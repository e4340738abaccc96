"""From bytes to rows or to a document, in any usual format and encoding."""
