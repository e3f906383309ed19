"""Shiraishi, Furuta and Nakano, Table 1 and the density of the index that a few tests show."""

import matplotlib.pyplot as plt
import numpy as np

import trussrel as tr

figure, ax = plt.subplots(layout="constrained")
betas = np.linspace(0.5, 6.5, 300)
print(" n   exact mean, std   first-order mean, std   predictive beta")
for count in range(10, 90, 10):
    series = tr.TestSeries(count=count, mean=800, std=210, ddof=0, name="tests")
    found = tr.analyze(series).checks["tests"]
    numbers = [series.fiducial.mean, series.fiducial.std, *found.first_order.values(), found.beta]
    print(count, *(f"{number:10.4f}" for number in numbers))
    if count in (10, 20, 40, 80):
        ax.plot(betas, series.fiducial.pdf(betas), label=f"n = {count}")

print("Tests that would show beta = 3 with 95% confidence:", series.tests_needed(3.0, 0.95))
ax.set(xlabel="beta", ylabel="Fiducial density")
ax.legend()
figure.savefig("shiraishi_few_tests.png")
