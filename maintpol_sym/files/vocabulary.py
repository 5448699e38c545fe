"""The words by which headings and labels are recognised, in the languages that we know.

No result rests on a list being complete: a word only adds to what the numbers and the layout show.
"""

import re
import unicodedata


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _listed(words: str) -> frozenset[str]:
    return frozenset(_plain(words).split())


def words(text: str) -> list[str]:
    """The runs of letters in `text`, without their case."""
    return re.findall(r"[^\W\d_]+", _plain(text))


COSTS = _listed(
    "cost costs amount amounts paid price spend spent spending expense expenses expenditure charge "
    "charges fee kosten betrag preis reparaturkosten coût coûts cout montant prix coste costes "
    "costo costi importe importo precio prezzo custo custos valor preço bedrag prijs kostnad "
    "belopp beløb beløp pris kustannus hinta koszt koszty kwota cena náklady částka költség "
    "maliyet tutar biaya kos harga стоимость затраты сумма цена вартість κόστος "
    "費用 费用 金額 金额 成本 修理費 비용 금액"
)
#: They turn "cost" into the name of something else, as in "cost centre".
CLASSES = _listed("centre center code type category class account date id no number")
#: What heads a column of names, numbers or dates that tell the rows apart.
LABELS = _listed(
    "machine machines unit units item items part parts equipment asset assets vehicle component "
    "name description job jobs order wo ticket invoice id no nr num number ref serial index row "
    "model site plant type category date year month week maschine anlage gerät teil bezeichnung "
    "auftrag nummer datum jahr équipement pièce nom numéro année máquina equipo pieza nombre "
    "número fecha año macchina nome anno equipamento ano maskin maszyna nazwa rok stroj "
    "оборудование наименование номер дата год 設備 设备 機械 名称 番号 编号 日付 日期"
)
#: What heads a column of numbers that are no money.
MEASURES = _listed("hours hrs days age qty quantity count km miles mileage odometer stunden menge")
#: What a life is measured in, beside the units of time.
USAGE = _listed("time age life lifetime ttf cycles km miles mileage")
CURRENCY_HEADINGS = _listed(
    "currency currencies curr ccy cur währung waehrung devise monnaie moneda divisa moeda valuta "
    "valuutta waluta měna pénznem валюта 通貨 货币 币种 통화"
)
#: A row that has one of these for its label is no single record.
TOTALS = _listed(
    "total totale totales totals totali totaal totalt totaux totais subtotal subtotals subtotale "
    "subtotaal grandtotal sum summa summe suma soma somma somme gesamt gesamtsumme gesamtkosten "
    "gesamtbetrag gesamtergebnis insgesamt zwischensumme eindtotaal sammanlagt ialt yhteensä kokku "
    "razem ogółem łącznie celkem spolu součet összesen ukupno skupaj toplam jumlah tổng σύνολο "
    "итого итог всего разом всього усього общо المجموع الإجمالي مجموع جمع รวม "
    "合計 合计 总计 總計 総計 小計 小计 합계 총계 소계 "
    "average avg mean median mittelwert durchschnitt moyenne promedio "
    "gemiddelde gemiddeld medelvärde gennemsnit gjennomsnitt keskiarvo średnia průměr átlag "
    "ortalama среднее 平均 평균"
)
#: These also name people and parts, so the row's value or its place must bear them out.
AMBIGUOUS = _listed("max min n number sd dev var range mode all alle balance net gross media vat")
#: They label the rows of a block at either end of a table.
STATISTICS = AMBIGUOUS | _listed(
    "maximum minimum highest lowest largest smallest count records rows entries std stdev stddev "
    "deviation variance quartile percentile overall combined cumulative ytd tax anzahl mwst tva "
    "standardabweichung médiane mediana média máximo mínimo massimo minimo recuento conteggio "
    "budget remaining aantal antal максимум минимум количество 最大 最小 最大値 最小値 件数"
)
#: What may stand beside a total or a statistic in its label.
QUALIFIERS = COSTS | LABELS | _listed("grand sub repair repairs of standard value sous общий genel")
#: Units of time, each under one of its names.
TIME_UNITS = {
    name: names.split()[0]
    for names in (
        "minutes minute min mins",
        "hours hour hr hrs h",
        "days day d",
        "weeks week wk wks",
        "months month mo",
        "years year yr yrs",
    )
    for name in names.split()
}
