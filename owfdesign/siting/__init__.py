"""Where turbines and substations may stand, and a first layout that keeps to that."""
