"""What a station keeps, and the rules for changing it: calibrations, QC, users, the audit log."""
