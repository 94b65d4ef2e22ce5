"""Our own models of common integrated circuits."""

# Names; gain-bandwidth product (MHz) and slew rate (V/µs), as a distributor's catalogue lists them
# for the family. Then what is assumed: the gain (dB), the current limit (mA), and the distance (V)
# that the output keeps from both supplies, taken as 0 if it reaches one.
_OP_AMPS = (
    ("lt1001 lt1001a lt1002", 0.8, 0.25, 118, 25, 1.0),
    ("lt1006 lt1006a lt1013 lt1013a lt1014 lt1014a", 1, 0.4, 130, 25, 0.0),
    ("lt1007 lt1007a op27", 8, 2.8, 126, 25, 1.2),
    ("lt1012 lt1012a lt1097", 0.7, 0.2, 126, 15, 1.0),
    ("lt1022 lt1022a", 8.5, 24, 112, 25, 1.8),
    ("lt1028 lt1028a", 75, 15, 140, 30, 2.0),
    ("lt1055 lt1056 lt1057 lt1058", 5, 13, 110, 25, 1.8),
    ("lt1077 lt1078 lt1079", 0.23, 0.12, 120, 15, 0.0),
    ("lt1211 lt1212", 14, 7, 120, 30, 0.0),
    ("lt1213 lt1214", 28, 12, 120, 40, 0.0),
    ("lt1215 lt1216", 23, 50, 115, 40, 0.0),
    ("lt1354 lt1355 lt1356", 12, 400, 90, 35, 1.2),
    ("lt1357 lt1358 lt1359", 25, 600, 96, 35, 1.2),
    ("lt1360 lt1361 lt1362", 50, 800, 79, 45, 1.1),
    ("lt1363 lt1364 lt1365", 70, 1000, 79, 80, 1.0),
    ("lt1490 lt1490a lt1491", 0.2, 0.06, 123, 25, 0.0),
    ("lt1498 lt1499", 10, 6, 130, 25, 0.0),
    ("lt1630 lt1631", 30, 10, 130, 40, 0.0),
    ("lt1632 lt1633", 45, 45, 126, 40, 0.0),
    ("lt1638 lt1639", 1.2, 0.4, 123, 25, 0.0),
    ("ltc1050 ltc1051", 2.5, 4, 160, 10, 0.0),
    ("op07", 0.6, 0.3, 112, 25, 2.0),
    ("ad549", 1, 3, 120, 20, 2.0),
    ("ad711 ad712", 4, 20, 112, 25, 1.5),
    ("ad8031 ad8032", 80, 30, 80, 15, 0.0),
    ("ad820 ad822", 1.8, 3, 120, 20, 0.0),
)
# By name: a subcircuit around the universal op-amp, and the same in words. The offset comes after
# the operating point, or else an oscillator would rest there for ever.
OP_AMPS = {
    name: (
        f".subckt pvfc_{name} plus minus upper lower out\n"
        "voffset shifted plus pwl(0 0 1u 10u)\n"
        f"x shifted minus upper lower out level.2 gbw={gbw}meg slew={slew}meg "
        f"avol={10 ** (gain / 20):.3g} ilimit={limit}m rail={rail}\n.ends",
        f"{name.upper()} is not its maker's model but the universal op-amp, with a catalogue's "
        f"{gbw} MHz and {slew} V/µs. A gain of {gain} dB, {limit} mA, and an output to within "
        f"{rail:g} V of both supplies are assumed",
    )
    for names, gbw, slew, gain, limit, rail in _OP_AMPS
    for name in names.split()
}

# The delay is the data sheet's, at 20 mV of overdrive.
COMPARATORS = {
    name: (
        f".subckt pvfc_{name} plus minus upper lower out\n"
        "a1 plus minus 0 0 0 low high 0 schmitt vt=0 vh=1.75m td=4.5n\n"
        "shigh upper out high 0 output\n"
        "slow out lower low 0 output\n"
        ".model output sw(ron=20 roff=1g vt=0.5)\n.ends",
        f"{name.upper()} is not its maker's model but pvfc's own comparator, with a delay of "
        "4.5 ns. A hysteresis of 3.5 mV and 20 Ω from its output to either supply are assumed. "
        "It has no current limit, and its inputs work at any voltage, unlike the real part's",
    )
    for name in ("lt1720", "lt1721")
}

TIMER_CAVEAT = (
    "NE555 is pvfc's own ideal timer: a divider of three 5 kΩ, no delay, and 10 Ω from its output "
    "to either supply and from its discharge pin to ground. It starts in reset"
)
# The reset pin prevails over the trigger, and that over the threshold. It is held in reset at
# t = 0, so that an oscillator has an operating point.
TIMER = """\
.subckt pvfc_555 common trigger out reset control threshold discharge supply
r1 supply control 5k
r2 control third 5k
r3 third common 5k
rreset supply reset 1meg
vstarted started 0 pwl(0 0 1n 1)
bset set 0 v=v(trigger) < v(third)
bheld held 0 v=(v(reset,common) < 0.7) | (v(started) < 0.5)
bclear clear 0 v=((v(threshold) > v(control)) & (v(trigger) > v(third))) | (v(held) > 0.5)
a1 set clear 0 0 0 low high 0 srflop
shigh supply out high 0 pvfc_555_switch
slow out common low 0 pvfc_555_switch
sdischarge discharge common low 0 pvfc_555_switch
.model pvfc_555_switch sw(ron=10 roff=1g vt=0.5)
.ends"""
