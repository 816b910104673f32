"""The files that each bundle gets a copy of. They must run without fbhw."""
