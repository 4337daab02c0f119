"""The model, slowly and as the paper writes it. It shares no arithmetic with the package."""

import functools
import itertools
import math
from collections import defaultdict

import numpy as np
from Bio.Seq import Seq
from scipy import linalg, special, stats

from bayescat.data.hypotheses import marks_among
from bayescat.model.indels.hot_spots import hot_columns, indel_context
from bayescat.model.indels.lineage import Lineage
from bayescat.model.specification import Model
from tests.support.studies import true_sequences, unread_weight


def named(model, state):
    return dict(zip(model.slots(), state.parameters, strict=True))


def deletion_sizes(model, values, sizes):
    """d(k)."""
    match model.config.model["indel_size"]:
        case "geometric" | "tkf91":
            return values["r_d"] * (1 - values["r_d"]) ** (sizes - 1)
        case "negative-binomial":
            return stats.nbinom.pmf(sizes - 1, values["b"], values["p_d"])
        case "power-law":
            return sizes ** -values["exponent"] / special.zeta(values["exponent"])
        case "geometric-mixture":
            short, share = values["r_short"], values["long_share"]
            long = stats.geom.pmf(sizes, short / values["long_factor"])
            return (1 - share) * stats.geom.pmf(sizes, short) + share * long
        case "frame":
            plain, extra = stats.geom(values["r_d"]).pmf, values["frame_preference"] - 1
            in_frame = plain(3) / (1 - (1 - values["r_d"]) ** 3)
            return plain(sizes) * (1 + extra * (sizes % 3 == 0)) / (1 + extra * in_frame)


class IndelProcess:
    def __init__(self, model, values):
        self.r, self.insertion_rate = values["r"], values["lambda"]
        sizes = np.arange(1.0, 5000 + 50 / self.r)
        self.d = deletion_sizes(model, values, sizes)
        tilted = (1 - self.r) ** sizes * self.d
        self.i = tilted / tilted.sum()
        self.deletion_rate = self.insertion_rate / tilted.sum()

    def eta(self, n):
        sites = np.arange(n, 0, -1) @ self.d[:n]
        return (n + 1) * self.insertion_rate + sites * self.deletion_rate

    def log_edge(self, n, length, events):
        """The paper's equation 1."""
        total, now = 0.0, 0.0
        for fraction, position, change in events:
            assert now <= fraction * length <= length
            assert 0 <= position <= n + min(change, 0)
            total -= self.eta(n) * (fraction * length - now)
            if change > 0:
                total += math.log(self.insertion_rate * self.i[change - 1])
            else:
                total += math.log(self.deletion_rate * self.d[-change - 1])
            n, now = n + change, fraction * length
        return total - self.eta(n) * (length - now)


def edges_from(state, root):
    """(parent, child, length, events) of each edge, with the tree turned to hang from `root`."""
    neighbours, remaining = defaultdict(list), iter(state.events.tolist())
    for parent, child, length, _, count in state.edges.tolist():
        events = list(itertools.islice(remaining, count))
        turned = [(1 - time, position, -change) for time, position, change in reversed(events)]
        neighbours[parent].append((child, length, events))
        neighbours[child].append((parent, length, turned))
    stack = [(root, None)]
    while stack:
        node, behind = stack.pop()
        for other, length, events in neighbours[node]:
            if other != behind:
                yield node, other, length, events
                stack.append((other, node))


def node_lengths(state):
    first = state.edges[0]
    root = first["residues"] - state.events["change"][: first["events"]].sum()
    return {0: int(root), **dict(state.edges[["child", "residues"]].tolist())}


def log_history(model, state, root=0):
    process, lengths = IndelProcess(model, named(model, state)), node_lengths(state)
    total = math.log(process.r) + lengths[root] * math.log1p(-process.r)
    for parent, child, length, events in edges_from(state, root):
        assert lengths[child] == lengths[parent] + sum(change for _, _, change in events)
        total += process.log_edge(lengths[parent], length, events)
    return total


def columns(state):
    """For each node, a label for each of its residues; homologous residues share theirs."""
    labels = itertools.count()
    nodes = {0: [next(labels) for _ in range(node_lengths(state)[0])]}
    for parent, child, _, events in edges_from(state, 0):
        sequence = nodes[parent]
        for _, position, change in events:
            inserted = [next(labels) for _ in range(change)]
            sequence = sequence[:position] + inserted + sequence[position + max(-change, 0) :]
        nodes[child] = sequence
    return nodes


def _rate_matrix(model, values, pi):
    states = model.alphabet.states
    q = model.exchangeabilities() * pi
    for (i, a), (j, b) in itertools.permutations(enumerate(states), 2):
        pair = min(a, b) + max(a, b)
        if len(states) == 4:
            kappa = values.get("kappa", 1) if pair in ("AG", "CT") else 1
            q[i, j] = (
                pi[j]
                * kappa
                * math.prod(
                    value for name, value in values.items() if name[:5] == "rate_" and pair in name
                )
            )
    np.fill_diagonal(q, 0)
    np.fill_diagonal(q, -q.sum(axis=1))
    return q / -(pi @ np.diag(q))


@functools.cache
def _codon_changes(triplets, code):
    """(from, to, each position that changes with its old and new base, if the amino acid does)."""
    acids = [str(Seq(triplet).translate(code)) for triplet in triplets]
    return [
        (i, j, [(k, a[k], b[k]) for k in range(3) if a[k] != b[k]], acids[i] != acids[j])
        for (i, a), (j, b) in itertools.permutations(enumerate(triplets), 2)
    ]


def _codon_components(model, values, foreground):
    triplets = model.alphabet.triplets
    pi = np.array(
        [math.prod(values[f"pi{k + 1}_{triplet[k]}"] for k in range(3)) for triplet in triplets]
    )
    pi /= pi.sum()
    selected = values["omega_2"] if values.get("positive_selection") else 1
    classes = [
        (values.get(f"p_{k}"), w) for k, w in enumerate((values.get("omega_0"), 1, selected))
    ]
    classes = [(p, w, w) for p, w in classes if p] or [
        (1, values["omega"], values.get("omega_foreground", values["omega"]))
    ]
    if model.config.model["mixture"] == "bs":
        rest = classes.pop()[0]
        classes += [(rest * p / (1 - rest), w, selected) for p, w, _ in classes]

    def rates(omega):
        q = np.zeros((len(pi), len(pi)))
        for i, j, changes, replaces in _codon_changes(triplets, model.alphabet.genetic_code):
            if model.config.model["substitution"] == "gy94":
                q[i, j] = pi[j]
            else:
                q[i, j] = math.prod(4 * values[f"pi{k + 1}_{new}"] for k, _, new in changes)
            if len(changes) > 1:
                q[i, j] *= values.get(("double_rate", "triple_rate")[len(changes) - 2], 0) * 9 / 27
            elif "".join(changes[0][1:]) in ("AG", "GA", "CT", "TC"):
                q[i, j] *= values["kappa"]
            q[i, j] *= omega if replaces else 1
        return q - np.diag(q.sum(axis=1))

    rates = functools.cache(rates)
    mean = -sum(share * pi @ np.diag(rates(omega)) for share, omega, _ in classes)
    return [(share, rates(omegas[foreground]) / mean, pi) for share, *omegas in classes]


def site_classes(model, values, foreground=False):
    """The probability, rate matrix and frequencies of each."""
    if model.alphabet.name == "codon":
        components = _codon_components(model, values, foreground)
    else:
        shares, profiles = model.profiles()
        if "pi" not in model.terms.presets or not len(profiles):
            profiles = [*profiles, np.array([values[f"pi_{s}"] for s in model.alphabet.states])]
        if "p_0" in values:
            shares = [values[f"p_{k}"] for k in range(len(profiles))]
        components = [
            (share, _rate_matrix(model, values, pi), pi)
            for share, pi in zip(shares, profiles, strict=True)
        ]
    count, invariant = model.categories, values.get("invariant", 0)
    weights, rates = np.ones(count) / count, category_rates(values.get("rate_shape", 1), count)
    if "step_1" in values:
        weights = np.array([values[f"weight_{k + 1}"] for k in range(count)])
        rates = np.cumsum([values[f"step_{k + 1}"] for k in range(count)])
    weights = weights * (1 - invariant)
    classes = [
        (share * weight, q * rate / (weights @ rates), pi)
        for share, q, pi in components
        for weight, rate in zip(weights, rates, strict=True)
    ]
    mean = sum(share * pi for share, _, pi in components)
    return classes + [(invariant, 0 * components[0][1], mean)] * bool(invariant)


def category_rates(shape, count):
    bounds = stats.gamma.ppf(np.linspace(0, 1, count + 1), shape)
    return count * np.diff(stats.gamma.cdf(bounds, shape + 1))


def marked_children(state, taxa, marks):
    """The nodes whose edge towards the first taxon is foreground."""
    below, everyone = defaultdict(set, {t: {t} for t in range(1, taxa)}), set(range(taxa))
    for parent, child, *_ in reversed(list(edges_from(state, 0))):
        below[parent] |= below[child]
    clades = [({t for t in everyone if clade >> t & 1}, inside) for clade, inside in marks]
    return {
        node
        for node, members in below.items()
        for side in (members, everyone - members)
        if node and any(side == clade or (inside and side < clade) for clade, inside in clades)
    }


def log_likelihood(model, state, residues, marks=()):
    return special.logsumexp(class_log_likelihoods(model, state, residues, marks), axis=0).sum()


def class_log_likelihoods(model, state, residues, marks=()):
    """[class, column], by Felsenstein's pruning on the full alignment. Gaps are missing data."""
    values, nodes = named(model, state), columns(state)
    width = 1 + max((label for labels in nodes.values() for label in labels), default=0)
    by_class, marked = [], marked_children(state, len(residues), marks)
    background = site_classes(model, values)
    foreground = site_classes(model, values, True) if marks else background
    for (share, q, pi), (_, marked_q, _) in zip(background, foreground, strict=True):
        partials, log_scale = {node: np.ones((width, len(pi))) for node in nodes}, np.zeros(width)
        for taxon, sequence in enumerate(residues):
            for label, letter in zip(nodes[taxon], sequence, strict=True):
                allowed = model.alphabet.letters[letter]
                partials[taxon][label] = [s in allowed for s in model.alphabet.states]
        for parent, child, length, _ in reversed(list(edges_from(state, 0))):
            partials[parent] *= (
                partials[child] @ linalg.expm((marked_q if child in marked else q) * length).T
            )
            scale = np.maximum(partials[parent].max(axis=1), 1e-300)
            partials[parent] /= scale[:, None]
            log_scale += np.log(scale)
        by_class.append(np.log(share * np.maximum(partials[0] @ pi, 1e-300)) + log_scale)
    return np.array(by_class)


def _log_gamma(value, prior):
    return stats.gamma.logpdf(value, prior["shape"], scale=1 / prior["rate"])


def _log_tree_prior(edges, gamma):
    total = -math.log(special.factorial2(max(len(edges) - 2, 1), exact=True))
    return total + stats.expon.logpdf(edges["length"], scale=1 / gamma).sum()


def log_prior(model, state):
    """Of the parameters, the topology and the branch lengths."""
    values = named(model, state)
    return _log_tree_prior(state.edges, values["gamma"]) + _log_parameter_prior(model, values)


def _log_parameter_prior(model, values, skipped=()):
    total = 0.0
    for name, prior in model.config.priors.items():
        if name in model.config.fixed or name in ("dispersion", *skipped):
            continue
        if list(prior) == ["alpha"] and name in model.terms.scalars:
            total += math.log(prior["alpha"] / (1 + prior["alpha"] * values[name]) ** 2)
        elif name in ("lambda", "rate_shape", "omega_2", "hot_factor"):
            total += stats.expon.logpdf(
                values[name], name in ("omega_2", "hot_factor"), 1 / prior["rate"]
            )
        elif name == "positive_selection":
            total += stats.bernoulli.logpmf(values[name], prior["probability"])
        elif "beta" in prior:
            total += stats.beta.logpdf(values[name], prior["alpha"], prior["beta"])
        elif name in ("exponent", "long_factor"):
            total += _log_gamma(values[name] - 1, prior)
        elif name == "mean_excess":
            b, p = values["b"], values["p_d"]
            total += _log_gamma(b * (1 - p) / p, prior) + math.log((1 - p) / p**3)
            total += _log_gamma(1 / p - 1, model.config.priors["dispersion"])
        else:
            shares = [values[member] for member in model.terms.simplices[name]]
            total += stats.dirichlet.logpdf(shares, prior["alpha"])
    return total


def study_densities(study, state, marks=()):
    """The log likelihood of each locus, and the log posterior."""
    total, likelihoods = _log_tree_prior(state.branches, state.loci[0].parameters[0]), []
    if len(study.loci) > 1:
        total += stats.dirichlet.logpdf(
            state.scales / state.scales.sum(), [study.scale_alpha] * len(study.loci)
        )
    for number, (locus, snapshot) in enumerate(zip(study.loci, state.loci, strict=True)):
        model, rows = Model(locus.config, locus.sequences.alphabet), true_sequences(locus, snapshot)
        if locus.like is None:
            total += _log_parameter_prior(model, named(model, snapshot), ["gamma"] * (number > 0))
        if locus.fixed_alignment:
            snapshot = snapshot._replace(edges=snapshot.edges.copy())
            snapshot.edges["residues"] = len(rows[0])
            rows = [row.replace("-", model.alphabet.unknown) for row in rows]
        else:
            total += log_history(model, snapshot)
        if locus.open_ends:
            total += math.log(unread_weight(model, snapshot.unread, locus.sequences.residues))
        for _, start, stop, size in snapshot.holes.tolist():
            total += 2 * math.log((stop - start) / (stop - start + size))
        if model.has_hot_spots:
            contexts = [indel_context(model, row) for row in locus.sequences.residues]
            total += hot_columns(model, snapshot, Lineage(snapshot), contexts).log_factors.sum()
        likelihoods.append(log_likelihood(model, snapshot, rows, marks_among(marks, locus.taxa)))
    return likelihoods, total + sum(likelihoods)
