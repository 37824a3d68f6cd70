"""windIO plant files, of version 2 and older."""
