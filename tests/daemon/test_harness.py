"""The audit that the fault tests rest on, and the script that runs their broker."""

import json
import shutil
import subprocess

import pytest

from tests.daemon.traffic import Traffic
from tests.processes import ROOT


async def test_the_audit_notices_any_output_that_is_lost_or_doubled(local):
    await local.start(iterations=0)
    traffic, topics = Traffic(["north"]), local.topics
    async with local.bus.follow(topics.schedules, topics.notices, topics.rejected) as follower:
        answers = set()
        for events in (traffic.definitions(), traffic.some(30), traffic.some(30)):
            await local.post(*(value for _, value in events), shop="north")
            answers.add((await local.exchange(shop="north")).answers["north"].request)
        output = [json.loads(record.value) for record in await follower.read_to_end()]
    output = [one for one in output if one["data"].get("request") not in answers and "order" not in one["data"]]

    def faults(output):
        traffic.forget_output()
        for published in output:
            traffic.observe(published)
        return traffic.faults()

    assert not faults(output)
    assert {one["type"] for one in output} == {"schedule.revised", "sync.answered", "event.rejected"}
    for place, published in enumerate(output):
        assert faults(output[:place] + output[place + 1 :])
        assert faults([*output, published | {"id": "another"}])


@pytest.mark.parametrize(("tools", "remedy"), [([], "apt install default-jre"), (["java"], "apt install maven")])
def test_the_brokers_script_says_what_to_install(tmp_path, tools, remedy):
    for tool in ("bash", "dirname", "sed", "head", "cksum", "cut", *tools):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    environment = {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    ended = subprocess.run([ROOT / "deploy/kafka/run", "--fetch"], env=environment, capture_output=True, text=True)
    assert ended.returncode == 2 and remedy in ended.stderr
