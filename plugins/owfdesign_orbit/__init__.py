"""The `orbit` cost model: NREL's ORBIT prices the plant."""
