"""What is cheapest. It sees each group as a curve, and knows no type of equipment."""
