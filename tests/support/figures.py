"""Figures of any kind of trial."""

from dosestep.kinds.registry import figures_of


def draw_all(view):
    return figures_of(view.design).draw_all(view)


def draw_prior(design, result):
    return figures_of(design).draw_prior(design, result)
