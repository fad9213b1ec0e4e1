"""R clamix's answers on our own inputs. `python -m r_reference.record` records them."""
