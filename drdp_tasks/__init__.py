"""drdp: an open pricing engine for tour operators."""
