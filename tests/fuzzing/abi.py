"""Random sequences of calls on the C ABI, made without the package's help.

A step makes a valid request and perhaps mutates it, or does something to a call, a handle or an array that an
earlier step left. Nothing may crash, hang, give INTERNAL or leak. Buffers always have the memory that they claim.
"""

import json
import time

import numpy as np

from pyxlog._library import binding

from . import requests
from .lending import Handle, Lender
from .mutator import mutate, spliced

STEPS = 32
TIMEOUT = 0.1  # for each call, since a mutation may ask for years of work
SLOWEST = 3  # seconds of CPU time for one call, however soon it was told to stop
MOST_GOROUTINES = 6  # the runtime's own, and one for each thread that has called

ffi, lib = binding().ffi, binding().lib


class Call:
    """An xlog_call, with all that it has been lent."""

    def __init__(self, entry, model):
        self.entry, self.model, self.raw, self.lender = entry, model, ffi.new("xlog_call *"), Lender(model.random)
        self.status = self.reply = None

    def send(self, request, spoil=False):
        text, buffers = self.lender.encode(request, spoil)
        if spoil and self.model.random.random() < 0.02:
            text = spliced(self.model.random, text, b"")
        self.raw.request, self.raw.request_size = self.lender.keep(ffi.from_buffer(text)), len(text)
        self.raw.buffers, self.raw.buffer_count = self.lender.keep(ffi.new("xlog_buffer[]", buffers)), len(buffers)
        self.model.log(f"{self.entry} {text.decode()} {self.lender.described}")

    def enter(self, function):
        start = time.process_time()
        self.status = function(self.raw)
        self.model.log(f"  {(text := ffi.unpack(self.raw.reply, self.raw.reply_size))[:300]}")
        self.reply = json.loads(text, object_hook=self._taken)
        assert time.process_time() - start < SLOWEST, f"{self.entry} was slow to stop"
        assert ("error" in self.reply) == (self.status == lib.XLOG_FAILED), self.reply
        assert self.code != "INTERNAL", self.reply["error"]["text"]

    @property
    def code(self):
        return self.reply["error"]["code"] if self.status == lib.XLOG_FAILED else "done"

    def _taken(self, item):
        if list(item) == ["$handle"]:
            handle = Handle(self.raw.handles[item["$handle"]])
            self.raw.handles[item["$handle"]] = 0
            self.model.handles.append(handle)
            return handle
        if list(item) == ["$array"]:
            values = contents(array := self.raw.arrays[item["$array"]])
            if self.model.random.random() < 0.3:
                self.raw.arrays[item["$array"]] = ffi.NULL
                self.model.arrays.append((array, values))
            return values
        return item

    def end(self):
        start = time.process_time()
        lib.xlog_end(self.raw)
        assert time.process_time() - start < SLOWEST, f"{self.entry} was slow to stop"
        assert not (self.raw.job or self.raw.reply or self.raw.arrays or self.raw.handles)
        self.lender.close()


def contents(array):
    tensor = array.dl_tensor
    dtype = np.dtype(f"{'iuf...b'[tensor.dtype.code]}{tensor.dtype.bits // 8}")
    values = np.empty(list(tensor.shape[0 : tensor.ndim]), dtype)
    assert bool(tensor.data) == bool(values.size)
    ffi.memmove(values.reshape(-1), tensor.data, values.nbytes)
    return values


class Model:
    """What a caller knows: its unfinished calls, its arrays, and its handles, some of which are stale."""

    def __init__(self, outcomes, log):
        self.outcomes, self.log, self.random = outcomes, log, None
        self.calls, self.arrays, self.handles, self.made = [], [], [], {}

    def get(self, entry, make, *key):
        """Returns the value of a valid call, or its first question, which may have been made long ago."""
        if (entry, make, key) not in self.made:
            call = Call(entry, self)
            call.send(make(self, *key))
            call.raw.timeout, call.raw.patience = 10, 10 * (entry == "program_infer")
            call.enter(getattr(lib, "xlog_" + entry))
            call.end()
            self.made[entry, make, key] = call.reply.get("value")
        if self.made[entry, make, key] is None:  # for a handle that it needed was released
            del self.made[entry, make, key]
            raise requests.Stale
        return self.made[entry, make, key]

    def step(self, random):
        self.random = random
        actions = [self.start] * 12 + [self.release, self.drop_array] + [self.resume, self.abandon] * len(self.calls)
        try:
            random.choice(actions if random.random() < 0.98 else [self.command])()
        except requests.Stale:
            self.made.clear()

    def send(self, call, request):
        changes = self.random.choice([0, 0, 1, 1, 1, 2, 4])
        for _ in range(changes):
            request = mutate(self.random, request, [*requests.WORDS, *self.random.choices(self.wild_handles(), k=4)])
        call.send(request, spoil=changes > 0)

    def wild_handles(self):
        """Those next to ours are a job's or an array's."""
        known = [handle.id for handle in self.handles[-20:]] + [call.raw.job for call in self.calls]
        return [Handle(max(id + self.random.choice([0, 0, 0, -1, 1, 2]), 0)) for id in [0, *known]]

    def start(self):
        entry = self.random.choice(requests.WEIGHTED)
        request, call = requests.ENTRIES[entry](self), Call(entry, self)
        call.raw.timeout = self.random.choice([TIMEOUT] * 6 + [1e-9, self.random.uniform(0, 5e-4)])
        call.raw.patience = self.random.choice([0, 0, 1, 1, 1e-9, 1e-4, -1, float("nan"), float("inf")])
        self.send(call, request)
        call.enter(getattr(lib, "xlog_" + entry))
        self.carry_on(call)

    def command(self):
        line = self.random.choice(requests.COMMANDS)
        if self.random.random() < 0.5:
            line = spliced(self.random, line, b"")
        self.log(f"main {line}")
        words = [ffi.new("char[]", word) for word in line.split(b"\0")[:-1]]
        self.outcomes[f"main {lib.xlog_main(len(words), words)}"] += 1

    def carry_on(self, call):
        if call.raw.job:
            self.calls.append(call)
            if self.random.random() < 0.6:
                self.resume(call)
            return
        self.outcomes[f"{call.entry} {call.code}"] += 1
        call.end()
        if self.random.random() < 0.1:
            call.enter(lib.xlog_resume)
            assert call.code == "INPUT"
            call.end()
            call.end()

    def resume(self, call=None):
        call = call or self.random.choice(self.calls)
        if call.status == lib.XLOG_ASKING:
            self.send(call, requests.answer(self, call.reply["value"]))
        self.calls.remove(call)
        call.raw.patience = self.random.choice([0, 1, 1e-5])
        call.enter(lib.xlog_resume)
        self.carry_on(call)

    def abandon(self):
        self.calls.remove(call := self.random.choice(self.calls))
        if self.random.random() < 0.3:
            call.enter(lib.xlog_census)
            assert call.code == "INPUT"
        self.log(f"end {call.entry}")
        self.outcomes[f"{call.entry} abandoned"] += 1
        call.end()

    def release(self):
        lent = [handle for call in self.calls for handle in call.lender.handles]
        self.log(f"release {(handle := self.random.choice(lent * 5 + self.wild_handles()))}")
        lib.xlog_release(handle.id % 2**64)

    def drop_array(self):
        if self.arrays:
            array, values = self.arrays.pop(self.random.randrange(len(self.arrays)))
            assert contents(array).tobytes() == values.tobytes()
            array.deleter(array)

    def close(self):
        for handle in self.handles:
            lib.xlog_release(handle.id)
        for call in self.calls:
            call.end()
        assert census(self)["arrays"] == len(self.arrays)
        while self.arrays:
            self.drop_array()


def census(model):
    call = Call("census", model)
    call.enter(lib.xlog_census)
    call.end()
    return call.reply["value"]


def run(randoms, outcomes, log):
    requests.write_files()
    model = Model(outcomes, log)
    for random in randoms:
        model.step(random)
    model.close()
    left = census(model)
    assert left["handles"] == left["arrays"] == left["jobs"] == 0, left
    assert Lender.unreleased() == 0, "Arrow data was not released"
    while census(model)["goroutines"] > MOST_GOROUTINES:  # if they never end, that shows as a hang
        time.sleep(0.01)
