"""The slow parts of taking in a large shop's definition, in a form that another thread can do ahead."""

from weakref import WeakKeyDictionary

from ...schemas import Shop
from ...schemas.shop import index_of
from ...schemas.shop_index import ShopIndex
from ..encode.shop_tables import tables_of

_encoded_ahead = WeakKeyDictionary[ShopIndex, bytes]()


def prepare_definition(shop: Shop) -> None:
    tables_of(shop)
    _encoded_ahead[index_of(shop)] = _families_json(shop)


def definition_json(shop: Shop) -> bytes:
    families = _encoded_ahead.pop(index_of(shop), None) or _families_json(shop)
    return b'%s,"families":[%s]}' % (shop.model_dump_json(exclude={"families"}).encode()[:-1], families)


def _families_json(shop: Shop) -> bytes:
    # One at a time, since pydantic keeps the interpreter until it has encoded all that it was given.
    return ",".join([family.model_dump_json() for family in shop.families]).encode()
