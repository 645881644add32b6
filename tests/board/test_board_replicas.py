import json

import aiohttp

from rebatch.daemon import Client
from rebatch.daemon.bus.base import partition_of
from tests.board.rig import eventually

SHOP = {"machines": [{"id": "saw"}], "families": [{"id": "bar", "route": [{"machine": "saw", "seconds": 60}]}]}


async def test_each_replica_shows_every_shop_from_kafka_and_takes_its_events(serve, connection, tmp_path):
    (tmp_path / "token").write_text("pen\n")
    replicas = [serve("--write-token-file", tmp_path / "token", wait=False), serve(wait=False)]
    # One shop for each of the two partitions.
    shops = sorted({partition_of(name.encode(), 2): name for name in (f"hall-{n}" for n in range(20))}.values())
    assert len(shops) == 2
    for replica in replicas:
        replica.ready()

    async def partitions_served():
        return [replica.metric("rebatch_partitions") for replica in replicas]

    async def shown():
        return [[shop["shop"] for shop in json.loads(replica.get("/api/shops")[1])["shops"]] for replica in replicas]

    await eventually(partitions_served, [1, 1])
    async with Client(connection.kafka, prefix=connection.prefix) as client:
        for shop in shops:
            await client.apply(client.event(shop, "shop.defined", SHOP | {"id": shop}))
    await eventually(shown, [shops, shops])
    first, second = (replica.get(f"/api/schedule?shop={shops[0]}") for replica in replicas)
    assert first == second and json.loads(first[1])["revision"] == 1

    async def exported():
        return ["A-1" in replicas[1].get(f"/api/export?shop={shop}&format=csv")[1] for shop in shops]

    order = {"id": "e1", "type": "order.placed", "data": {"id": "A-1", "family": "bar"}}
    async with aiohttp.ClientSession(headers={"Authorization": "Bearer pen"}) as web:
        for replica, status in zip(replicas, (202, 404), strict=True):
            address = f"http://127.0.0.1:{replica.port}/api/events"
            assert (await web.post(address, json=[order | {"subject": shop} for shop in shops])).status == status
    await eventually(exported, [True, True])
