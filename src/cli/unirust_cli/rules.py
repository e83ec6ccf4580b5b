"""What the server already says about the entity type, which outranks any guess."""

from dataclasses import dataclass

from .server import Server


@dataclass
class Rules:
    normalizers: dict[str, str]
    # The attributes that keys, guards or the model look at.
    used: set[str]
    in_model: set[str]
    # Those too that only have settings, or that stored records have.
    attributes: set[str]
    keys: set[str]
    perspectives: dict[str, dict[str, object]]

    @property
    def can_match(self) -> bool:
        return bool(self.keys or self.in_model)


def read_rules(server: Server) -> Rules:
    # A setting for this type comes last, to replace one for every type.
    rules = server.rows("SELECT kind, name, coalesce(attributes, '{}') AS attributes, settings"
                        " FROM unirust_rules WHERE coalesce(entity_type = %(type)s, true)"
                        " ORDER BY entity_type NULLS FIRST")
    stored = server.values("SELECT DISTINCT attribute FROM (SELECT attribute FROM"
                           " unirust_descriptors WHERE entity_type = %(type)s LIMIT 100000) AS few")
    return Rules(
        normalizers={rule.name: rule.settings["normalizer"] for rule in rules
                     if rule.kind == "attribute" and "normalizer" in rule.settings},
        used={name for rule in rules if rule.kind != "attribute" for name in rule.attributes},
        in_model={name for rule in rules if rule.kind == "model" for name in rule.attributes},
        attributes={name for rule in rules for name in rule.attributes} | set(stored),
        keys={rule.name for rule in rules if rule.kind == "key"},
        perspectives={rule.name: rule.settings for rule in rules if rule.kind == "perspective"})
