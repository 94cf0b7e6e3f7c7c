"""Path loss, SINR, outage and fading simulation: arrays in, arrays out.

Equation numbers refer to Efrem and Krikidis, arXiv 2202.11602. A path's outage depends only on
its panel's size and on u = √(γ_th/ρ)/σ², the sum of amplitudes that the path needs.
"""
