"""The composition of gas condensate by GC."""
