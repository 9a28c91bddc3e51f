"""Driving OpenSees: what any structure needs, whoever builds it. Units are kN, m, tonne and s."""
