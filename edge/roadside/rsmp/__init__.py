"""RSMP, as the supervisor of traffic light controllers."""
