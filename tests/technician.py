"""Someone at a simulated machine who answers the questions of setup truthfully, from what the machine really does."""

import re

NAMES = {"toyo-1": "lift", "trumman-2": "turntable", "magtronics-3": "picker", "motionbank-4": "feeder"}
NAMES["jxiot-64.0"] = "x"


class Technician:
    def __init__(self, by_hand, **answers):
        """`by_hand(target, values)` changes the machine and returns its rows. `answers` replace the usual ones."""
        self.by_hand, self.own_answers = by_hand, answers
        self.heard, self.target, self.name = "", "", ""
        self._mark = 0.0

    def row(self):
        return next(row for row in self.by_hand("", {}) if f"{row['vendor']}:{row['station']}" == self.target)

    def do(self, **values):
        self.by_hand(self.target, values)

    def hold(self, end):
        switches = list(self.row()["switches"])
        self.do(**{switches[end == "positive"]: "on"})

    def let_go(self):
        self.do(**dict.fromkeys(self.row()["switches"], "off"))

    def respond(self, text):
        """To all that was said since the last time. None where there is only something to do."""
        self.heard += text
        text = " ".join(text.split())
        for name, vendor, station in re.findall(r"== (\S+): (\w+) \S+, station (\d+)", text):
            self.name, self.target = name, f"{vendor}:{station}"
        for words, answer in self.own_answers.items():
            if words in text:
                return answer() if callable(answer) else answer
        return self._act(text) if text.endswith(("cannot.", "go of it.", "Enter.")) else self._answer(text)

    def _act(self, text):
        if end := re.search(r"(?:Trip|Keep) the sensor at the (\w+) end", text):
            self.hold(end[1])
        elif "switch it off and on" in text:
            self.do(power="cycle")
        else:
            self.let_go()
        return "" if text.endswith("Enter.") else None

    def _answer(self, text):
        if re.search(r"slowly (by|forward)[^?]*\? \[y/N\]$", text):
            self._mark = self.row()["mm"]
        elif way := re.search(r"nudge go the (\w+) way", text):
            return "yes" if (self.row()["mm"] > self._mark) == (way[1] == "positive") else "no"
        elif "How far did it go" in text:
            return f"{abs(self.row()['mm'] - self._mark):g} mm"
        elif "What do you call it" in text:
            return NAMES[self.name]
        elif "Check it again" in text:
            self.do(**{"swapped_limits" if "swapped" in text else "reversed_motor": "off"})
        plain = {
            "What is this axis for": "position", "Did you see it move": "yes", "A scale lets it": "measure",
            "shall it move": "1000", "Lowest position": "0", "Highest position": "100", "Try both ends": "n",
            "Which have a motor": "", "is active already": "nudge",
        }  # fmt: skip
        return next((answer for words, answer in plain.items() if words in text), "y")
