"""NTCIP 1202 pre-emption and NTCIP 1211 priority, over SNMP."""
