"""Every event has size 1: the geometric law with r_d = 1."""

from dataclasses import replace

from bayescat.model.indels.size_laws import geometric

LAW = replace(geometric.LAW, priors={}, presets={"r_d": 1.0})
