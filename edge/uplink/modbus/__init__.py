"""A read-only Modbus server, for terminal automation and flow computers."""
