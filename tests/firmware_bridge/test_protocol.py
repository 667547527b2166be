from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.protocol import LONGEST_LINE, MOST_DATA_BYTES, Decoder, Frame

WORD = st.integers(0, 2**32 - 1)
FRAMES = st.builds(Frame, st.integers(0, 255), WORD, WORD, st.binary(max_size=MOST_DATA_BYTES + 8))


def test_the_wire_format_is_fixed():
    assert Frame(5, 258, 7, b"\x03").encode() == b":AQUCAQAABwAAAAPaAFWF\n"


@given(FRAMES)
def test_a_frame_is_one_printable_line(frame):
    line = frame.encode()
    assert (line[:-1].decode().isprintable(), len(line) <= LONGEST_LINE) == (True, True)


@given(st.lists(st.tuples(st.binary(max_size=600), FRAMES), max_size=4), st.integers(1, 500))
def test_frames_are_found_after_any_noise_and_in_any_pieces(parts, size):
    data = b"".join(noise + frame.encode() for noise, frame in parts)
    decoder = Decoder()
    found = [
        each for at in range(0, len(data), size) for each in decoder.feed(data[at : at + size])
    ]
    assert [vars(each) for each in found] == [vars(frame) for _, frame in parts]


@given(FRAMES, st.data())
def test_a_damaged_frame_is_never_taken_for_another(frame, data):
    line = bytearray(frame.encode())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(line) - 1))
        line[at : at + 1] = data.draw(st.binary(max_size=2))
    assert all(vars(each) == vars(frame) for each in Decoder().feed(bytes(line) + b"\n"))
