"""GENCOs and TRANSCOs: their expectations and their private investment MIPs."""
