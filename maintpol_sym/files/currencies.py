"""The signs and codes of currencies, and whether several of them can mean the same one."""

import re
from collections.abc import Iterable

#: These are recognised in any letter case.
_USUAL = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES "
    "KRW MXN MYR NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR "
    "kr Fr SFr Rs Rp zł Kč Ft lei TL руб грн 円 元 원 euro euros dollar dollars "
    "Ksh Tsh Ush Dhs лв дин ден тг บาท ريال yen yuan rupees pesos francs baht ringgit "
    "pound pounds sterling rupee peso franc kronor kroner"
)
#: The rest of ISO 4217, and short signs. In other letters, many would be ordinary words.
_AS_SPELT = (
    "AFN ALL AMD ANG AOA AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BSD BTN BWP BYN BZD CDF CRC CUP "
    "CVE DJF DOP DZD ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HNL HRK HTG IQD IRR JMD JOD KGS "
    "KHR KMF KPW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK "
    "MZN NAD NIO NPR OMR PAB PGK PYG QAR RSD RWF SBD SCR SDG SHP SLE SLL SOS SRD SSP STN SYP SZL "
    "TJS TMT TND TOP TTD TZS UGX UYU UZS VES VUV WST XAF XCD XOF XPF YER ZMW ZWL "
    "RM NIS CFA FCFA Tk Bs Gs S/ đ р"
)
CURRENCY = (
    rf"(?:[A-Z]{{0,3}}[$¢-¥]|[֏؋৳฿៛﷼₠-⃀]|"
    rf"(?:(?i:{'|'.join(sorted(_USUAL.split(), key=len, reverse=True))})|"
    rf"{'|'.join(_AS_SPELT.split())})\.?)"
)
_SPELLINGS = frozenset(f"{_USUAL} {_AS_SPELT}".split())
_UNMISTAKABLE = re.compile(r"(?i)USD|EUR(OS?)?|GBP|JPY|CHF|AUD|INR|CNY|KSH|DOLLARS?")
_DOLLARS = "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP"
#: The codes that a sign or a name can stand for.
_CODES = {
    sign: frozenset(codes.split())
    for signs, codes in {
        "$ DOLLAR DOLLARS": _DOLLARS,
        "US$": "USD",
        "A$ AU$": "AUD",
        "C$ CA$": "CAD",
        "R$": "BRL",
        "€ EURO EUROS": "EUR",
        "£ POUND POUNDS STERLING": "GBP",
        "¥": "JPY CNY",
        "円 YEN": "JPY",
        "元 RMB YUAN": "CNY",
        "₹": "INR",
        "RS RUPEE RUPEES": "INR PKR LKR NPR",
        "₩ 원": "KRW",
        "₽ РУБ Р": "RUB",
        "₴ ГРН": "UAH",
        "₺ TL": "TRY",
        "KR KRONOR KRONER": "SEK NOK DKK ISK",
        "FR SFR": "CHF",
        "ZŁ": "PLN",
        "KČ": "CZK",
        "FT": "HUF",
        "LEI": "RON",
        "RM RINGGIT": "MYR",
        "RP": "IDR",
        "KSH": "KES",
    }.items()
    for sign in signs.split()
}
_IN_HEADING = re.compile(
    rf"(?<![^\W_])(?P<before>[kKMT] ?|(?i:thousands?|millions?|mio|tsd)\.? )?(?P<sign>{CURRENCY})"
    r"(?P<after> ?'?000s?| ?[kKM]| (?i:thousands?|millions?))?(?![^\W_])"
)


def normal(sign: str) -> str:
    return sign.upper().rstrip(".")


def is_currency(text: str) -> bool:
    return bool(re.fullmatch(CURRENCY, text))


def is_plainly_currency(text: str) -> bool:
    """Whether it is one even without a number beside it, as ft, FR and pen are not."""
    is_word = text.isascii() and text.rstrip(".").isalpha()
    return is_currency(text) and (
        not is_word or text.rstrip(".") in _SPELLINGS or bool(_UNMISTAKABLE.fullmatch(text))
    )


def in_heading(name: str) -> str:
    """The currency that a column's name gives, as "cost (EUR)" does, with any scale."""
    matches = _IN_HEADING.finditer(name[:200])
    found = [match for match in matches if match.start() and is_plainly_currency(match["sign"])]
    if not found:
        return ""
    scale = (found[-1]["before"] or found[-1]["after"] or "").strip(" '.").lower()
    prefix = "" if not scale else "million " if scale.startswith("m") else "thousand "
    return prefix + normal(found[-1]["sign"])


def are_mixed(signs: Iterable[str]) -> bool:
    """Whether no one currency has all these `normal` signs. "$" and "USD" are not mixed."""
    meanings = []
    for scale, _, sign in (each.rpartition(" ") for each in signs if each):
        meanings.append({(scale, code) for code in _CODES.get(sign, [sign])})
    return bool(meanings) and not set.intersection(*meanings)
