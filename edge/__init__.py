"""Programs in the field: in vehicles and at the roadside."""
