"""The standard alarm forms: eCall, AML and CAP. Bytes in, values out; the caller does the I/O."""
