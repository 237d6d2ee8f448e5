"""Drag the left and right states in the triangle, slide the rates, and watch the waves."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backend_bases import MouseButton
from matplotlib.widgets import Slider

import fvsolver as fv

SLOWEST, FASTEST = 0.1, 3.0


def nearest_state(white, black):
    """The point of the triangle that is nearest to the mouse."""
    beyond = max(white + black - 1, 0) / 2
    white = min(max(white - beyond, 0), 1)
    return white, min(max(black - beyond, 0), 1 - white)


class Explorer:
    """A figure that solves its Riemann problem again whenever a state or a rate is moved."""

    def __init__(self, alpha=0.7, beta=1.2, left=(0.2, 0.1), right=(0.5, 0.4)):
        self.states, self.held = [left, right], None
        self.homes = {}  # each axes' limits before any zoom
        self.figure, self.axes = plt.subplot_mosaic(
            [["states", "profile"], ["states", "waves"], ["α", "β"]],
            height_ratios=[14, 8, 1],
            figsize=(11, 6),
            gridspec_kw={"left": 0.06, "right": 0.95, "top": 0.9, "bottom": 0.04, "hspace": 0.5},
        )
        self.figure.suptitle("Drag L and R, and slide α and β")
        self.sliders = [
            Slider(self.axes[name], name, SLOWEST, FASTEST, valinit=rate, valstep=0.05)
            for name, rate in (("α", alpha), ("β", beta))
        ]
        for slider in self.sliders:
            slider.on_changed(lambda _: self.redraw())
        self.figure.canvas.mpl_connect("button_press_event", self.grab)
        self.figure.canvas.mpl_connect("motion_notify_event", self.drag)
        self.figure.canvas.mpl_connect("button_release_event", self.release)
        self.redraw()

    def grab(self, event):
        is_zooming = self.figure.canvas.widgetlock.locked()
        if (
            event.inaxes is self.axes["states"]
            and event.button == MouseButton.LEFT
            and not is_zooming
        ):
            distances = np.hypot(*(np.array(self.states) - (event.xdata, event.ydata)).T)
            self.held = int(distances.argmin())
            self.drag(event)

    def drag(self, event):
        if self.held is not None:
            # From pixels, so that the state follows the edge when the mouse leaves the axes.
            point = self.axes["states"].transData.inverted().transform((event.x, event.y))
            self.states[self.held] = nearest_state(*point)
            self.redraw()

    def release(self, event):
        self.held = None

    def redraw(self):
        # On an edge this is the paper's vanishing trace. absent=True would give the plain TASEP.
        model = fv.Model(*(slider.val for slider in self.sliders), absent=False)
        self.solution = fv.solve_riemann(model, *self.states)
        states, profile, waves = (self.axes[name] for name in ("states", "profile", "waves"))
        zooms = {ax: ax.axis() for ax, home in self.homes.items() if ax.axis() != home}
        for ax in (states, profile, waves):
            ax.clear()
        fv.plot.triangle(self.solution, ax=states)
        fv.plot.wave_diagram(self.solution, legend=False, ax=waves)
        domain = -1.1 * model.speed_limit, 1.1 * model.speed_limit
        problem = fv.Problem(model, fv.Steps([0], self.states), domain=domain, boundary="outflow")
        averages = self.solution.cell_averages(problem.edges(600), t=1)
        result = fv.as_result(problem, averages, label="exact")
        fv.plot.profiles(result, species=("white", "black", "holes"), ax=profile)
        profile.set(xlim=domain, ylim=(-0.03, 1.03))
        waves.set(xlim=domain, title="")
        self.homes = {ax: ax.axis() for ax in (states, profile, waves)}
        for ax, limits in zooms.items():
            ax.axis(limits)
        self.figure.canvas.draw_idle()


def main(show=True):
    explorer = Explorer()
    if show:
        plt.show()
    else:
        explorer.figure.savefig("explorer.png")


SMALL = {"show": False}

if __name__ == "__main__":
    main()
