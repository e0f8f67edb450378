"""A live Livox LiDAR.

`driver` keeps it running, by the commands of `sdk1` or `sdk2`. `receiving` takes its points, and
`health` says from both how it is.
"""
