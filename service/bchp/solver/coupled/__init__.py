"""Plans for a plant with storage, which couples the steps: one mixed-integer program in HiGHS.

The program only proposes units and storage flows, and bounds their cost. Every plan that is kept
has been dispatched and priced on the true curves.
"""
