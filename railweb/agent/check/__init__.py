"""What an installer runs at the lineside: does the sensor work, and the link?"""
