"""Faults to build into a forked daemon. Those with a `trigger` lie in wait until that file exists."""

import asyncio
import os
import signal
import socket

from aiokafka import AIOKafkaProducer, TopicPartition

from rebatch.daemon.bus.base import BusError
from rebatch.daemon.bus.kafka import KafkaBus
from rebatch.daemon.bus.kafka import partition_session as session
from rebatch.daemon.bus.kafka.consumer import InputConsumer

POINTS = ("before the first send", "among the sends", "before the commit", "during the commit", "after the commit")


def die_at(point, trigger):
    _in_a_commit(point, trigger, lambda: os.kill(os.getpid(), signal.SIGKILL))


def freeze_at(point, trigger):
    _in_a_commit(point, trigger, lambda: os.kill(os.getpid(), signal.SIGSTOP))


def _in_a_commit(point, trigger, strike):
    """Strikes once, in a transaction that holds a schedule, and removes the trigger just before."""
    send, commit, armed = session.send_confirmed, AIOKafkaProducer.commit_transaction, set()

    def reach(here, producer):
        if here == point and producer in armed and trigger.exists():
            trigger.unlink()
            strike()

    async def sending(producer, records):
        has_schedule = any(record.topic.endswith(".schedules") for record in records)
        (armed.add if has_schedule else armed.discard)(producer)
        reach("before the first send", producer)
        # The output comes first, so this leaves a schedule without its snapshot and offsets.
        await send(producer, records[:-2])
        reach("among the sends", producer)
        await send(producer, records[-2:])

    async def committing(producer):
        reach("before the commit", producer)
        asked = asyncio.create_task(commit(producer))
        for _ in range(12):  # enough for the request to leave, and seldom for its answer to come
            await asyncio.sleep(0)
        reach("during the commit", producer)
        await asked
        reach("after the commit", producer)

    session.send_confirmed, AIOKafkaProducer.commit_transaction = sending, committing


def leave_hanging(trigger):
    """Writes to partitions that the coordinator is not told of, and dies. The broker must not verify that."""
    send = session.send_confirmed

    async def sending(producer, records):
        if not (trigger.exists() and any(record.topic.endswith(".schedules") for record in records)):
            return await send(producer, records)
        trigger.unlink()
        # The coordinator takes a partition only once the last commit's markers are written, which would end this too.
        manager = producer._txn_manager
        manager.maybe_add_partition_to_txn(TopicPartition(f"{records[0].topic.partition('.')[0]}.orders", 0))
        while manager.partitions_to_add():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        manager.maybe_add_partition_to_txn = lambda place: None
        await send(producer, records)
        return os.kill(os.getpid(), signal.SIGKILL)

    session.send_confirmed = sending


def restore_slowly(trigger):
    """No restore ends while the trigger exists."""
    read_state = session.KafkaPartitionSession.read_state

    async def reading(self, partition):
        while trigger.exists():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        return await read_state(self, partition)

    session.KafkaPartitionSession.read_state = reading


def refuse_restores(trigger):
    read_state = session.KafkaPartitionSession.read_state

    async def reading(self, partition):
        if trigger.exists():
            raise BusError("refused")
        return await read_state(self, partition)

    session.KafkaPartitionSession.read_state = reading


def crash_on_joining():
    KafkaBus.join = None


def lose_the_fetch_task(trigger):
    receive = InputConsumer.receive

    async def receiving(self):
        if trigger.exists():
            trigger.unlink()
            self._consumer._fetcher._fetch_task.cancel()
        return await receive(self)

    InputConsumer.receive = receiving


def refuse_commits(trigger):
    """Restores succeed, and no commit does, while the trigger exists."""
    commit = AIOKafkaProducer.commit_transaction

    async def committing(producer):
        assert not trigger.exists()
        await commit(producer)

    AIOKafkaProducer.commit_transaction = committing


def refuse_to_listen():
    def refuse(*_):
        raise RuntimeError("listening is refused")

    socket.socket.listen = refuse
