"""The headings and words that files use, in English, German, French, Dutch and Swedish.

Words with two meanings in the trade, such as "price", "type" and "volume", are left out: the user maps those.
"""

import re
import unicodedata


def fold(text: str) -> str:
    """A heading or a word without its case, accents, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", text.casefold()))


def _listed(*lines: str) -> tuple[str, ...]:
    return tuple(word for line in lines for word in line.split(", "))


def _meanings(words: dict[str, str]) -> dict[str, str]:
    return {fold(word): meaning for meaning, line in words.items() for word in _listed(line)}


ID = _listed("series id, series code, instrument id, Serien-ID, code série, seriecode, seriekod")
LESSER_ID = ("series",)
BETTER_CODE = _listed(
    "contract code, product code, Produktcode, Produktkürzel, Kontraktcode, code contrat, code du contrat",
    "code produit, code du produit, productcode, produktkod, kontraktskod",
)
CODE = _listed("contract, code, product id, trading code, Kontrakt, Produkt-ID, contrat, TckrSymb")
LESSER_CODE = _listed("product, class, symbol, option class, Produkt, produit, classe, klasse, symbole, symbool")
BETTER_EXPIRY = _listed(
    "expiry date, expiration date, maturity date, expire date, exp date, expiry dt, XpryDt",
    "Verfallstag, Verfalltag, Verfallsdatum, Verfalldatum, Fälligkeitsdatum, Fälligkeitstag",
    "date d'échéance, date échéance, date d'expiration, expiratiedatum, vervaldatum, vervaldag, afloopdatum",
    "slutdag, slutdatum, förfallodag, förfallodatum, lösendag",
)
EXPIRY = _listed(
    "expiration, maturity, Verfall, Verfallstermin, Fälligkeit, Faelligkeit, échéance, maturité, expiratie, afloop",
    "förfall",
)
LESSER_EXPIRY = _listed(
    "expiry month, expiration month, contract month, delivery month, Verfallsmonat, Verfallmonat, Kontraktmonat",
    "Liefermonat, mois d'échéance, expiratiemaand, afloopmaand, vervalmaand, slutmånad, lösenmånad, förfallomånad",
)
RIGHT = _listed(
    "call/put, put/call, C/P, P/C, call or put, put or call, call/put flag, put/call indicator, CP flag, option type",
    "option typ, OptnTp, Optionstyp, Optionsart, Kauf/Verkauf Option, type d'option, optietype, optiesoort",
    "type optie, soort optie, köp/sälj, optionsslag",
)
STRIKE = _listed(
    "strike price, exercise price, strike pr, StrkPric, Basispreis, Ausübungspreis, Ausuebungspreis, Strikepreis",
    "prix d'exercice, prix exercice, uitoefenprijs, uitoefenkoers, lösenpris, lösenkurs",
)
SIZE = _listed(
    "lot size, contract size, trading unit, contract unit, shares per contract, multiplier, NewBrdLotQty",
    "Multiplikator, multiplicateur",
    "Kontraktgröße, Kontraktgroesse, Kontraktgrösse, Losgröße, Handelseinheit",
    "quotité, taille du contrat, taille de contrat, taille contrat, taille du lot",
    "contractgrootte, contractomvang, kontraktsstorlek, kontraktstorlek",
)
LESSER_SIZE = _listed("Größe, taille, grootte, storlek")
VERSION = _listed("version number, series version, Versionsnummer, numéro de version, versie, versienummer")
TRADING_DAY = _listed(
    "trading date, trade date, TradDt, Handelstag, Handelsdatum, Börsentag, date de séance, date de négociation",
    "jour de bourse, handelsdag",
)
LESSER_TRADING_DAY = _listed("business date, as of, BizDt, Geschäftstag, affärsdag")
OPEN_INTEREST = _listed(
    "OI, open int, OpnIntrst, offene Kontrakte, offene Positionen, offenes Interesse",
    "position ouverte, positions ouvertes, intérêt ouvert, openstaande contracten, openstaande positie",
    "openstaande posities, open positie, open posities, öppen balans, öppna kontrakt, öppen position, öppna positioner",
)
SETTLEMENT_PRICE = _listed(
    "settle price, settle pr, daily settlement price, DSP, SttlmPric, settl price, sett price, settlement px",
    "settle px, official settlement price, daily settlement, Tagesabrechnungspreis, Settlementkurs",
    "cours de compensation quotidien, cours de compensation du jour, cours de liquidation",
    "dagelijkse afrekenprijs, dagelijkse afrekenkoers, verrekenkoers, dagligt avräkningspris, dagsavräkningskurs",
    "Abrechnungspreis, Abrechnungskurs, täglicher Abrechnungspreis, Settlementpreis",
    "cours de compensation, prix de compensation, cours de règlement, prix de règlement",
    "afrekenprijs, afrekenkoers, afrekeningsprijs, afrekeningskoers, verrekenprijs, afwikkelingsprijs",
    "settlementprijs, settlementkoers, avräkningspris, avräkningskurs, daglig avräkningskurs",
)
LESSER_SETTLEMENT_PRICE = ("settlement", "settle")
ACCOUNT = _listed("account id, account number, Konto, Kontonummer, compte, rekening, rekeningnummer")
LESSER_ACCOUNT = _listed("portfolio, Depot, portefeuille, portfölj, depå")
BETTER_QUANTITY = _listed("net position, net quantity, net qty, Nettoposition, position nette, nettopositie")
QUANTITY = _listed("qty, position, Anzahl, Menge, quantité, aantal, positie, antal")
ISIN = _listed("ISIN code, code ISIN, ISIN-kod")
BETTER_ISIN = _listed("underlying ISIN, share ISIN, Basiswert-ISIN, ISIN sous-jacent, ISIN du sous-jacent")
COMPANY = _listed(
    "company name, issuer, underlying name, Unternehmen, Gesellschaft, Emittent, société, émetteur",
    "onderneming, bedrijf, bolag, företag",
)
LESSER_COMPANY = _listed("underlying, Basiswert, sous-jacent, onderliggende waarde, underliggande")
CURRENCY = _listed("ccy, Währung, Waehrung, devise, valuta, munt")
HOME_MARKET = _listed(
    "primary market, underlying market, Heimatbörse, Heimatmarkt, marché principal, thuismarkt, hemmamarknad"
)
KIND = _listed(
    "contract type, product type, instrument type, Produkttyp, Produktart, Kontraktart, Kontrakttyp",
    "type de contrat, type de produit, contractsoort, producttype, kontraktstyp",
)
SHARE_PRICE = _listed(
    "share price, close, close price, closing price, ClsPric, Kurs, Schlusskurs, cours, cours de clôture, koers",
    "slotkoers, stängningskurs, slutkurs",
)
MARKET = _listed("exchange, Börse, Markt, marché, beurs, marknad")
EXERCISE = _listed("exercise style, option style, Ausübungsart, style d'exercice, uitoefenstijl, lösenstil")

SIDE = frozenset(
    map(fold, _listed("side, long/short, L/S, buy/sell, B/S, direction, Kauf/Verkauf, sens, koop/verkoop"))
)
SHORT = frozenset(map(fold, _listed("short, S, sell, sold, written, Verkauf, V, vente, verkoop, sälj, kort")))

YES_NO = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "vrai", "waar", "sant", "ja", "oui"), True),
    **dict.fromkeys(
        ("false", "no", "n", "0", "falsch", "faux", "onwaar", "falskt", "nein", "non", "nee", "nej"), False
    ),
}
_RIGHTS = {
    "call": "call, calls, C, CE, CA, CO, call option, Kaufoption, option d'achat, koopoptie, calloptie, köp, köpoption",
    "put": "put, puts, P, PE, PA, PO, put option, Verkaufsoption, option de vente, verkoopoptie, putoptie, sälj, "
    "säljoption",
}
RIGHTS = _meanings(_RIGHTS)
_KINDS = {
    "option": "option, options, Optionen, optie, opties, optioner",
    "future": "future, futures",
    "forward": "forward, forwards",
    "dividend_future": "dividend future, dividend futures, Dividenden-Future",
}
KINDS = _meanings(_KINDS)
_STYLES = {
    "american": "american, A, amerikanisch, américaine, américain, Amerikaans, amerikansk",
    "european": "european, E, europäisch, européenne, européen, Europees, europeisk",
}
STYLES = _meanings(_STYLES)

# These are compared in lower case, with their punctuation.
NO_VALUE = frozenset(
    _listed(
        "-, --, ---, –, —, −, ., .., ..., n/a, na, n.a., n.a, n. a., n/d, nd, n.d., nc, n.c., n/c",
        "null, (null), <null>, none, nan, <na>, \\n, (blank), k.a., k. a., n.v., n.v.t., nvt, n.b., s.o., i.u., saknas",
    )
)
NO_RIGHT = NO_VALUE | frozenset(_listed("xx, x, f, ff, fut, future, futures, fwd, forward, 0"))
