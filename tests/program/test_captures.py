"""Packet captures, beside what was written into them and what tshark finds there."""

import gzip
import json
import shutil
import signal
import struct
import subprocess
import time
from collections import Counter
from datetime import UTC, datetime

import pytest
from helpers import captures
from helpers.captures import ETHERNET, LINKS, pcap, pcapng, traffic
from helpers.paths import ROOT
from helpers.program import TIMEOUT_SECONDS
from helpers.terminal import Terminal

FIELDS = "time,src,dst,protocol,src_port,dst_port,flags,bytes"


def time_text(nanoseconds):
    seconds, rest = divmod(nanoseconds, 10**9)
    moment = datetime.fromtimestamp(seconds, UTC).replace(microsecond=rest // 1000, tzinfo=None)
    return moment.isoformat() + "Z"


def written(packets):
    return Counter((time_text(p.nanoseconds), *p.fields, str(p.wire)) for p in packets)


def read(weir, *args, **options):
    keys = weir.keys("-f", FIELDS, *args, **options)
    return {tuple(part or "" for part in key): count for key, count in keys.items()}


@pytest.mark.parametrize("link", LINKS)
def test_pcap_of_each_link(weir, link):
    packets = traffic(300, [link], seed=link)
    capture = pcap(packets, "<>"[link % 2], in_nanoseconds=link > 101)
    assert read(weir, weir.write("data", capture)) == written(packets)


@pytest.mark.threads
def test_captures_that_follow_one_another_in_a_file_or_a_pipe(weir):
    mixed, plain = traffic(1500, LINKS), traffic(500, [ETHERNET], seed=2)
    capture = pcapng(mixed) + pcap(plain, ">") + pcapng(mixed[700:], ">") + pcap(plain)
    expected = written(mixed + plain + mixed[700:] + plain)
    assert len(capture) > 2 * 256 * 1024
    assert read(weir, weir.write("data", capture), "-j", 3) == expected
    assert read(weir, "-j", 3, stdin=gzip.compress(capture, 1)) == expected


def of_tshark(path):
    names = """frame.time_epoch ip.src ipv6.src ip.dst ipv6.dst tcp.srcport udp.srcport tcp.dstport
        udp.dstport tcp.flags frame.len ah.next_header ipv6.fraghdr.nxt ipv6.routing.nxt
        ipv6.dstopts.nxt ipv6.hopopts.nxt ipv6.nxt ip.proto"""
    command = ["tshark", "-n", "-r", path, "-T", "fields"]
    command += ["-o", "ip.defragment:FALSE", "-o", "ipv6.defragment:FALSE"]
    command += [word for name in names.split() for word in ("-e", name)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for line in output.splitlines():
        time, *cells = line.split("\t")
        src, dst, src_port, dst_port = (cells[n] + cells[n + 1] for n in (0, 2, 4, 6))
        flags, size, *chain = cells[8:]
        protocol = captures.PROTOCOLS[int(next(filter(None, chain)))] if src else "arp"
        flags = flags and captures.flag_names(int(flags, 16))
        yield (
            time_text(int(time.replace(".", ""))),
            src,
            dst,
            protocol,
            src_port,
            dst_port,
            flags,
            size,
        )


@pytest.mark.unsanitized
def test_tshark_finds_the_same(weir):
    subprocess.run([ROOT / "scripts" / "deps.sh", "interop"], stdin=subprocess.DEVNULL)
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed; scripts/deps.sh interop installs it")
    packets = traffic(1200, LINKS, seed=3)
    for name, capture in {
        "mixed": pcapng(packets) + pcapng(traffic(300, LINKS, seed=4), ">"),
        "plain": pcap([packet for packet in packets if packet.link == ETHERNET]),
    }.items():
        assert read(weir, weir.write(name, capture)) == Counter(of_tshark(weir.folder / name))


@pytest.mark.threads
@pytest.mark.parametrize("write", [pcap, pcapng])
def test_live_shows_each_packet_as_it_arrives(weir, write):
    sources = ("192.0.2.1", "192.0.2.2")
    headers = (captures.ipv4(source, "192.0.2.9", 17, b"") for source in sources)
    packets = [captures.Packet(captures.RAW, data, 1500, 0, ()) for data in headers]
    capture, cut = write(packets * 2), len(write(packets[:1])) + 5
    args = ("top", "-f", "src", "--weight", "bytes", "--live", "--save", "s.weir")
    with Terminal() as terminal, weir.start(*args, stdout=terminal.device) as process:
        for part, source in zip((capture[:cut], capture[cut:-1]), sources, strict=True):
            process.stdin.write(part)
            process.stdin.flush()
            terminal.wait_for(source)
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT_SECONDS) == 0
    assert weir.keys("s.weir") == {sources[0]: 3000, sources[1]: 1500}


def test_a_packet_may_be_cut_off_anywhere(weir):
    packets = []
    for packet in traffic(60, LINKS):
        for size in range(min(len(packet.data), 120)):
            packets.append(captures.Packet(packet.link, packet.data[:size], size, 10**19, ()))
    whole = {packet.fields for packet in traffic(60, LINKS)}
    found = weir.keys(
        weir.write("cut", pcapng(packets)), "-f", "src,dst,protocol,src_port,dst_port,flags"
    )
    assert len(found) > len(whole)
    for key in found:
        assert any(
            all(a in (None, "", b) for a, b in zip(key, full, strict=True)) for full in whole
        ), key


def test_simple_blocks_have_no_time_and_a_unit_may_be_a_power_of_two(weir):
    (packet,) = traffic(1, [ETHERNET], seed=5)
    size = len(packet.data)
    capture = captures.section() + captures.block(1, struct.pack("<H2xIHHB", 1, size, 9, 1, 0x82))
    capture += captures.block(3, struct.pack("<I", 1500) + packet.data)
    capture += captures.block(6, struct.pack("<IIIII", 0, 0, 9, size, 1400) + packet.data)
    assert weir.keys("-f", "time", stdin=capture) == {"1970-01-01T00:00:02.250000Z": 1}
    assert weir.keys("-f", "src", "--weight", "bytes", stdin=capture) == {packet.fields[0]: 2900}


def test_an_unknown_link_is_named_when_its_headers_are_wanted(weir):
    radio = weir.write("radio", pcap([captures.Packet(127, bytes(40), 90, 0, ())]))
    weir.refuses("top", radio, "-f", "src", saying="link type 127")
    assert weir.keys(radio, "-f", "bytes") == {"90": 1}
    weir.refuses("top", radio, "-f", "source", saying="src_port", status=2)


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_truncation_is_an_error(weir, write):
    whole = write(traffic(5, [ETHERNET]))
    for size in (14, 30, len(whole) // 2, len(whole) - 1):
        cut = weir.write("cut", whole[:size])
        weir.refuses("distinct", cut, "-f", "src", saying=("cut", "truncated"))


def test_damage_is_an_error(weir):
    packets = traffic(3, [ETHERNET])
    old, new, huge = pcap(packets), pcapng(packets), struct.pack("<I", 2**32 - 4)
    for capture, saying in [
        (old[:32] + huge + old[36:], "256 KiB"),
        (old[:4] + b"\7" + old[5:], "version"),
        (new + struct.pack("<I", 6) + huge + bytes(8), "impossible length"),
        (new[:-1] + b"\1", "lengths differ"),
        (new + captures.block(6, struct.pack("<I16x", 5)), "not described"),
        (new + captures.block(6, bytes(12) + huge + bytes(4)), "longer than its block"),
        (new + captures.block(6, bytes(8)), "too short"),
    ]:
        weir.refuses("distinct", "-f", "src", stdin=capture, saying=("damaged", saying))
    weir.refuses("distinct", weir.write("a.pcap", "text\n"), "-f", "src", saying="not a pcap")
    assert weir.estimate("distinct", weir.write("new.pcap", ""), "-f", "src") == 0


def test_a_live_report_of_a_capture_that_comes_in_pieces(weir):
    packets = traffic(200, [ETHERNET])
    capture = pcap(packets)
    with weir.start("report", "--live", "--json") as process:
        for piece in (capture[:24], capture[24:4096]):
            time.sleep(0.2)
            process.stdin.write(piece)
            process.stdin.flush()
        assert b"top -f dst_port" in process.stdout.readline()
        out, _ = process.communicate(capture[4096:], TIMEOUT_SECONDS)
    counts = [
        part["rows"][0]["estimate"] for part in json.loads(out.splitlines()[-1])["reports"][:2]
    ]
    assert counts == [200, sum(packet.wire for packet in packets)]


@pytest.mark.parametrize(
    ("ether_type", "header"),
    [
        (0x8864, b"\x11\0\0\1\0\x20\0\x21"),
        (0x8847, b"\0\1\0\x40\0\2\1\x40"),
        (60, b"\xaa\xaa\3\0\0\0\x08\0"),
    ],
    ids=["pppoe", "mpls", "snap"],
)
def test_wrapped_ip_has_its_addresses(weir, ether_type, header):
    packet = header + captures.ipv4("192.0.2.1", "192.0.2.2", 17, b"\0\5\0\6\0\x08\0\0")
    frame = captures.framed(ETHERNET, packet, ether_type, tags=[0x8100])
    wrapped = captures.Packet(ETHERNET, frame, len(frame), 0, ())
    capture = pcap([wrapped] * 2) + pcap([captures.Packet(127, bytes(40), 90, 0, ())])
    result = weir.run("top", "-f", "src,dst_port", stdin=capture)
    assert result.out == "2\t192.0.2.1\t6\n" and "packet 3: " in result.err
