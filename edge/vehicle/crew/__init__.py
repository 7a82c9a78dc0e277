"""The crew's heart-rate straps and handsets."""
