"""The roadside agent: passes the centre's priority requests to signal controllers."""
