"""The messages that the objects have taken since release 1.0.0, in Pd and in Max. Add to them; never take from them."""

#: Each is a message, a flag in Pd and an attribute in Max.
SETTINGS = {
    "eventtracker~": [
        *["decoder hmm", "decoder cpm", "confidence 0.9", "lag 40", "lag -1", "range 28 60", "gate -60"],
        *["tuning 442", "ceiling -6"],
    ],
    "tempotracker": [
        *["tempo 100", "range 80 150", "subdivisions 3 4", "ahead 10", "particles 64"],
        *["selection greedy", "selection random", "selection hybrid"],
    ],
}
#: Both also take `print`, which writes to the console.
MESSAGES = {
    "eventtracker~": ["read bass", "read tuba", "read general", "flush", "reset"],
    "tempotracker": ["bang", "110", "list 40 100", "event 40 100 0.9 30", "loaded bass 47", "failed x", "tap", "reset"],
}
