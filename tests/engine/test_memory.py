import subprocess
import sys

import pytest

SCRIPT = """
from pvfc import Circuit, Simulation
from pvfc.circuit import boost

class Duty:
    sample_time = 1e-4
    def update(self, t, io):
        io.pwm("b", 0.4)

def runs(count):
    for _ in range(count):
        circuit = Circuit()
        circuit.voltage_source("v1", "in", "0", 273)
        boost(circuit, "b", "in", "out", inductance=1e-4)
        circuit.capacitor("c", "out", "0", 1e-5)
        circuit.resistor("r", "out", "0", 200)
        Simulation(circuit, controllers=[Duty()]).run(1e-3)
    # Not getrusage: there a child inherits the peak of its parent.
    return open("/proc/self/status").read().split("VmHWM:")[1].split()[0]

print(runs(100), runs(1000))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_thousand_runs_do_not_grow_the_process():
    output = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True).stdout
    before, after = map(int, output.split())
    assert after < 1.02 * before  # about 1 kB a run; an engine is 300 kB
