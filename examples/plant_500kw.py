"""The plant at 500 kW, 480 V and 50 Hz, through a step of demand and a sag.

Only the rating is given. The filter, the dc link, the generators, the limits and the gains follow.
"""

import pvfc
from pvfc.analysis import harmonics
from pvfc.plant import plant_model


def build(rated_power=550e3, line_voltage_rms=480.0, frequency=50.0):
    return plant_model(
        {
            "version": 2,  # what is left out follows the rating
            "duration": 1.5,
            "plant": {
                "rated_power": rated_power,  # VA
                "line_voltage_rms": line_voltage_rms,
                "fuel_cell_power": 0.5 * rated_power,  # W; with the array, enough for the losses
            },
            "grid": {"frequency": frequency, "short_circuit_ratio": 10},
            "demand": {"p": [[0, 400e3], [0.2, 500e3]]},
            "sag": [{"start": 0.8, "stop": 0.95, "remaining": 0.5}],
        }
    )


def main():
    model = build()
    plant, result = model.scenario.plant, model.run()
    print(f"{plant.pv_strings} strings of {plant.pv_series} on a {plant.dc_voltage:.0f} V link")
    distortion = harmonics(result.window("i_grid_a", 0.6, 0.8)).distortion_percent
    print(f"{result['p_grid'].mean(0.6, 0.8) / 1e3:.1f} kW at {distortion:.1f} % distortion")
    print(f"{result['q_grid'].mean(0.85, 0.95) / 1e3:.0f} kvar in the sag; events: {result.events}")
    pvfc.report.plot(result, ["p_grid", "q_grid"], "v_dc", path="plant_500kw.png")


if __name__ == "__main__":
    main()
