"""The model, values, definitions and assumptions that hold at a place in a manuscript."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.documents import Key, Section
from maintpol_sym.grammar import canonical
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.verification.manuscript.keys import ABOUT, Keys, lets_of
from maintpol_sym.verification.manuscript.notation import Let, Notation, with_lets
from maintpol_sym.verification.manuscript.values import own_value
from maintpol_sym.verification.rivals.against import entrants, setting_against
from maintpol_sym.verification.setting import Setting


class Context:
    """`marker` is the form of a comment. The model and values from `outside` win over comments."""

    def __init__(self, name: str, marker: str, outside: Sequence[Section]) -> None:
        self.name, self.marker = name, marker
        self.keys, self.notation = Keys(), Notation()
        self.about: dict[str, str] = {}
        self._outside: list[Section] = []
        self._cases: dict[str, Case] = {}
        #: The standing definitions that have yet to be read with a model.
        self._unread: list[tuple[str, Section, Key]] = []
        self._is_checked = False
        self.stand(outside)
        self._outside = [
            replace(own, content={key: own.content[key]})
            for own in outside
            for key in ("model", "given")
            if own.content.get(key)
        ]

    def comment(self, *lines: str) -> str:
        return " and ".join(self.marker.format(line) for line in lines)

    def stand(self, own: Sequence[Section]) -> None:
        if any("model" in section for section in self._outside):
            own = [
                replace(s, content={k: v for k, v in s.content.items() if k != "model"})
                for s in own
            ]
        self.keys = self.keys.with_([*own, *self._outside], standing=True)
        self._is_checked = False
        for section in own:
            self.about |= {key: section.text(key).strip() for key in ABOUT if key in section}
            self._unread += lets_of(section)
        self.name = self.about.get("paper", self.name)

    def check(self) -> None:
        """Raises for a fault in what stands, which would spoil every display."""
        if self._is_checked:
            return
        self._is_checked = True
        while self._unread:
            text, items, key = self._unread[0]
            if self.keys.model:
                with items.blaming(key):
                    setting = self._with_lets(
                        self._valued(self.keys, (), [text]), self.keys, [text]
                    )
                    replace(setting, lets=(*setting.lets, text)).scope()
            self.notation.add(Let(self._unread.pop(0)[0]))
        if self.keys.model:
            self.setting(self.keys, ())

    def keys_with(self, own: Sequence[Section]) -> Keys:
        return self.keys.with_(own)

    def is_model_name(self, name: str, own: Sequence[Section]) -> bool:
        """Whether `name` stands for a parameter or a decision."""
        with suppress(InputError):
            if (keys := self.keys_with(own)).model:
                setting = self.setting(keys, own, name)
                return setting.scope().values.get(name) in setting.case.symbols.values()
        return False

    def setting(self, keys: Keys, own: Sequence[Section], *texts: str) -> Setting:
        """For `texts`, with the definitions that they may need and those of their `own` keys."""
        lets = [let for section in own for let in lets_of(section)]
        mentions = [*texts, *keys.texts("assume"), *(text for text, _, _ in lets)]
        valued = self._valued(keys, [text for text, _, _ in lets], mentions)
        setting = self._with_lets(valued, keys, mentions)
        for text, items, key in lets:
            setting = replace(setting, lets=(*setting.lets, text))
            with items.blaming(key):
                setting.scope()
        for text, section in keys.lists.get("assume", ()):
            setting = replace(setting, assumes=(*setting.assumes, text))
            with section.blaming("assume"):
                _ = setting.domain
        return setting

    def top(self, keys: Keys, setting: Setting) -> Section:
        """What the top of a claim file would say."""
        assert keys.model
        content = {
            "model": keys.model.content["model"],
            "given": dict(setting.case.typed),
            "let": list(setting.lets),
            "assume": list(setting.assumes),
        }
        if setting.rivals:
            content["against"] = {own.label: own.content for own in entrants(keys.against)}
        return Section(keys.model.path, (), dict(content.items()), {})

    def _with_lets(self, setting: Setting, keys: Keys, texts: Sequence[str]) -> Setting:
        for key in ("variables", "integers"):
            for name, section in keys.lists.get(key, ()):
                setting = replace(setting, **{key: (*getattr(setting, key), name)})  # type: ignore[arg-type]
                with section.blaming(key):
                    setting.scope()
        return with_lets(setting, self.notation.needed(*texts))

    def _valued(self, keys: Keys, lets: Sequence[str], mentions: Sequence[str]) -> Setting:
        """The model with its values, which may be given in the author's names.

        It has the other models beside it if the `mentions`, or their definitions, speak of them.
        """
        needed = self.notation.needed(*mentions) if keys.against else []
        mentions = [*mentions, *(let.text for let in needed)]
        if not keys.given:
            return self._models(keys, {}, mentions)
        later = (*(text for text, _, _ in self._unread), *lets)
        texts = (*keys.given, *(value for value, _ in keys.given.values()), *later)
        bare = self._models(keys, {}, None)
        named = with_lets(bare, [*self.notation.needed(*texts), *map(Let, later)])
        values: dict[str, str] = {}
        for name, (value, section) in keys.given.items():
            with section.blaming("given"):
                own, value = own_value(name, value, named)
                values = {k: v for k, v in values.items() if canonical(k) != canonical(own)}
                values[own] = value
        with section.blaming("given"):
            return self._models(keys, values, mentions)

    def _models(self, keys: Keys, values: dict[str, str], texts: Sequence[str] | None) -> Setting:
        if keys.model is None:
            raise InputError('This claim has no model. Name one, as in model = "age".')
        if keys.against:
            policy = self._case(keys.model, {}).policy
            return setting_against(policy, entrants(keys.against), values, texts)
        return Setting(self._case(keys.model, values))

    def _case(self, model: Section, values: dict[str, str]) -> Case:
        key = repr((model.path, model.content["model"], values))
        if key not in self._cases:
            base = self._case(model, {}) if values else policy_from(model)
            self._cases[key] = find_case(base, values)
        return self._cases[key]
