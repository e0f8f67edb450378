"""The paper's three networks and its loss. It gives no sizes, so those are ours."""

import torch
from torch import Tensor, nn

INPUT_MIN = 10
OUTPUT_MIN = 5
UNIT_MIN = 10.0
CLASS_EDGES_MIN = (0.5, 3.5, 6.5)  # 0, 1-3, 4-6 and 7 or more minutes


class Network(nn.Module):
    """From (batch, INPUT_MIN, stations) to (batch, OUTPUT_MIN, stations), in minutes."""

    def __init__(self, kind: str, stations: int) -> None:
        super().__init__()
        inputs, width = INPUT_MIN * stations, {"fnn": 128, "elm": 512, "lstm": 64}[kind]
        self.hidden: nn.Module
        if kind == "lstm":
            self.hidden = nn.LSTM(stations, width, batch_first=True)
        elif kind == "fnn":
            layers = nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU()
            self.hidden = nn.Sequential(nn.Flatten(), *layers)
        else:
            self.hidden = nn.Sequential(nn.Flatten(), nn.Linear(inputs, width), nn.Sigmoid())
            for parameter in self.hidden.parameters():
                nn.init.normal_(parameter).requires_grad_(False)
        self.output = nn.Linear(width, OUTPUT_MIN * stations)

    def forward(self, past_min: Tensor) -> Tensor:
        hidden = self.hidden(past_min / UNIT_MIN)
        if isinstance(self.hidden, nn.LSTM):
            hidden = hidden[0][:, -1]
        return self.output(hidden).unflatten(1, (OUTPUT_MIN, -1)) * UNIT_MIN

    @torch.no_grad()
    def recur(self, past_min: Tensor, minutes: int) -> Tensor:
        """Further ahead, by feeding outputs back in."""
        table = past_min
        while table.shape[1] < INPUT_MIN + minutes:
            table = torch.cat([table, self(table[:, -INPUT_MIN:]).clamp(min=0)], dim=1)
        return table[:, INPUT_MIN : INPUT_MIN + minutes]


def delay_class(delays_min: Tensor) -> Tensor:
    return torch.bucketize(delays_min.contiguous(), torch.tensor(CLASS_EDGES_MIN))


def rarity(table_min: Tensor) -> Tensor:
    """-log p, of shape (classes, stations), where p is how often the station is in the class."""
    classes = delay_class(table_min)
    counts = torch.stack([(classes == k).sum(dim=0) for k in range(len(CLASS_EDGES_MIN) + 1)])
    return -(counts.clamp(min=1) / len(table_min)).log()


def loss(forecast_min: Tensor, truth_min: Tensor, weights: Tensor) -> Tensor:
    by_cell = weights[delay_class(truth_min), torch.arange(truth_min.shape[-1])]
    return (by_cell * (forecast_min - truth_min) ** 2).mean()
