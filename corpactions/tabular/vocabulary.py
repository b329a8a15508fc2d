"""The headings and words that files use, in English, German, French, Dutch and Swedish.

Words with two meanings in the trade, such as "price" and "volume", are left out: the user maps those.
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
    "code produit, code du produit, productcode, produktkod, kontraktskod, kontraktkod, Kontraktkürzel",
)
CODE = _listed(
    "contract, code, product id, trading code, Kontrakt, Produkt-ID, contrat, TckrSymb",
    "root symbol, option root, class code, class symbol, product symbol, Produktkennung, Produktsymbol",
)
LESSER_CODE = _listed(
    "product, class, symbol, option class, Produkt, produit, classe, klasse, symbole, symbool, optieklasse",
    "root, prod id, commodity code, Kürzel, Kontraktsymbol, mnémonique, code mnémonique, mnémo",
)
BETTER_EXPIRY = _listed(
    "expiry date, expiration date, maturity date, expire date, exp date, expiry dt, XpryDt",
    "Verfallstag, Verfalltag, Verfallsdatum, Verfalldatum, Fälligkeitsdatum, Fälligkeitstag",
    "date d'échéance, date échéance, date d'expiration, expiratiedatum, vervaldatum, vervaldag, afloopdatum",
    "slutdag, slutdatum, förfallodag, förfallodatum, lösendag, lösendatum, utgångsdatum",
    "expiry day, expiration day, expiration dt, Ablaufdatum, date de maturité, date de l'échéance, expiratiedag",
)
EXPIRY = _listed(
    "expiration, maturity, Verfall, Verfallstermin, Verfalltermin, Fälligkeit, échéance, maturité, expiratie, afloop",
    "förfall, contract expiry",
)
LESSER_EXPIRY = _listed(
    "expiry month, expiration month, contract month, delivery month, Verfallsmonat, Verfallmonat, Kontraktmonat",
    "Liefermonat, mois d'échéance, expiratiemaand, afloopmaand, vervalmaand, slutmånad, lösenmånad, förfallomånad",
    "exp, expires, exp month, maturity month, maturity month year, expiry month year, Fälligkeitsmonat, Laufzeit",
    "mois échéance, mois de livraison, contractmaand, looptijd, einddatum, kontraktsmånad, löptid",
)
RIGHT = _listed(
    "call/put, put/call, C/P, P/C, call or put, put or call, call/put flag, put/call indicator, CP flag, option type",
    "option typ, OptnTp, Optionstyp, Optionsart, Kauf/Verkauf Option, type d'option, optietype, optiesoort",
    "type optie, soort optie, köp/sälj, optionsslag",
    "call/put indicator, put/call flag, call/put ind, put/call ind, opt type, option right, C/P/F, Call oder Put",
    "call ou put, call of put, type option, type de l'option, sens de l'option",
)
# These mean the right only if calls and puts stand under them.
PERHAPS_RIGHT = frozenset(map(fold, _listed("type, kind, Typ, Art, Recht, sens, soort, slag, option kind")))
STRIKE = _listed(
    "strike price, exercise price, strike pr, StrkPric, Basispreis, Ausübungspreis, Strikepreis",
    "prix d'exercice, prix exercice, uitoefenprijs, uitoefenkoers, lösenpris, lösenkurs",
    "strike px, strike prc, option strike, Ausübungskurs, Basiskurs, prix de levée, prix de l'exercice",
)
SIZE = _listed(
    "lot size, contract size, trading unit, contract unit, shares per contract, multiplier, NewBrdLotQty",
    "Multiplikator, multiplicateur",
    "Kontraktgröße, Losgröße, Handelseinheit",
    "quotité, taille du contrat, taille de contrat, taille contrat, taille du lot",
    "contractgrootte, contractomvang, kontraktsstorlek, kontraktstorlek",
    "unit of trading, shares per lot, Aktien pro Kontrakt, Aktien je Kontrakt, unité de négociation, taille de lot",
    "actions par contrat, nombre d'actions par contrat, lotgrootte, handelseenheid, aandelen per contract",
    "aktier per kontrakt",
)
LESSER_SIZE = _listed(
    "Größe, taille, grootte, storlek, lot, market lot, board lot, contract multiplier, Bezugsverhältnis, handelspost"
)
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
    "intérêts ouverts, öppet intresse, utestående kontrakt, open contracten, offener Bestand, open interest qty",
)
LESSER_OPEN_INTEREST = _listed(
    "open positions, open position, open contracts, total OI, offene Position, position de place, openstaand"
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
    "settlement prices, settlement pr, settlement prc, settle prc, daily settle, daily settl price, stl price",
    "EOD settlement price, tägl. Abrechnungspreis, Tagesabrechnungskurs, cours compensation, prix de liquidation",
    "prix de règlement quotidien, vereffeningsprijs, vereffeningskoers, verrekeningsprijs, verrekeningskoers",
    "dagelijkse settlementprijs, daglig avräkning, daily fix, fixkurs, fixpris",
)
LESSER_SETTLEMENT_PRICE = _listed("settlement, settle, settl, sett, Abrechnung, compensation, avräkning")
# A folded heading like these may be the day's settlement price, in words that are not listed.
PERHAPS_SETTLEMENT_PRICE = re.compile(
    r"(?!.*(prev|prior|prvs|chg|change|diff|final|underl|vortag|schluss|veille|preced|vorig|foreg|days|lag|cycle|typ"
    r"|meth|ind$|flag|code|date|value|amount|%)).*(settl|sttl|abrechn|compens|afreken|verreken|avrakn)"
)
# What stands over a group of columns, and adds nothing to their own headings.
GROUPS = frozenset(
    map(fold, _listed("series, terms, option, options, market data, end of day, EOD, prices, position, positions"))
)
ACCOUNT = _listed("account id, account number, Konto, Kontonummer, compte, rekening, rekeningnummer")
LESSER_ACCOUNT = _listed("portfolio, Depot, portefeuille, portfölj, depå")
BETTER_QUANTITY = _listed("net position, net quantity, net qty, Nettoposition, position nette, nettopositie")
QUANTITY = _listed("qty, position, Anzahl, Menge, quantité, aantal, positie, antal")
LESSER_QUANTITY = _listed("lots, net, net lots, holding, Bestand, Stückzahl, innehav")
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
LESSER_KIND = _listed("type, Typ, Art, soort")
SHARE_PRICE = _listed(
    "share price, close, close price, closing price, ClsPric, Kurs, Schlusskurs, cours, cours de clôture, koers",
    "slotkoers, stängningskurs, slutkurs, Schluss, Schlusspreis, clôture, prix de clôture, slotprijs, stängningspris",
)
MARKET = _listed("exchange, Börse, Markt, marché, beurs, marknad")
EXERCISE = _listed("exercise style, option style, Ausübungsart, style d'exercice, uitoefenstijl, lösenstil")

# Patterns, for headings and for the row under them.
PLAIN_UNIT = (
    r"(?:in |en |per |no\.? of |number of )?(?:shares?|lots?|contracts?|units?|number|count|qty|stück|aktien|kontrakte"
    r"|anzahl|actions|titres|contrats|aandelen|contracten|stuks|aantal|aktier|kontrakt|antal|st|#|stk|anz)\.?"
)
A_DAY = r"\d{1,4}[-/. ](?:\d\d?|[a-z]{3})[-/. ]\d{2,4}"

SIDE = frozenset(
    map(
        fold,
        _listed(
            "side, long/short, L/S, buy/sell, B/S, direction, sign, Kauf/Verkauf, K/V, sens, achat/vente, A/V",
            "koop/verkoop, köp/sälj",
        ),
    )
)
_SHORT_WORDS = _listed("short, sell, sold, written, Verkauf, vente, verkoop, sälj, såld, kort")
_LONG_WORDS = _listed("long, buy, bought, Kauf, achat, koop, köp, köpt, lång")
SIDE_WORDS = frozenset(map(fold, (*_SHORT_WORDS, *_LONG_WORDS)))
SHORT = frozenset((*map(fold, _SHORT_WORDS), "s", "v"))

YES_NO = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "vrai", "waar", "sant", "ja", "oui"), True),
    **dict.fromkeys(
        ("false", "no", "n", "0", "falsch", "faux", "onwaar", "falskt", "nein", "non", "nee", "nej"), False
    ),
}
_RIGHTS = {
    "call": "call, calls, C, CE, CA, CO, call option, Kaufoption, option d'achat, koopoptie, calloptie, köp, "
    "köpoption, Kauf, koop, OC, American call, European call",
    "put": "put, puts, P, PE, PA, PO, put option, Verkaufsoption, option de vente, verkoopoptie, putoptie, sälj, "
    "säljoption, Verkauf, verkoop, OP, American put, European put",
}
RIGHTS = _meanings(_RIGHTS)
# The others may as well mean bought and sold.
PLAIN_RIGHTS = frozenset(RIGHTS) - SIDE_WORDS
_KINDS = {
    "option": "option, options, Optionen, optie, opties, optioner, OPT, OPTSTK, OSTK, stock option, equity option, "
    "Aktienoption, option sur action, aandelenoptie, aktieoption",
    "future": "future, futures, FUT, FUTSTK, FSTK, stock future, single stock future, SSF, "
    "Aktien-Future, contrat à terme",
    "forward": "forward, forwards",
    "dividend_future": "dividend future, dividend futures, Dividenden-Future",
}
KINDS = _meanings(_KINDS)
_STYLES = {
    "american": "american, A, amerikanisch, américaine, américain, Amerikaans, amerikansk",
    "european": "european, E, europäisch, européenne, européen, Europees, europeisk",
}
STYLES = _meanings(_STYLES)

_NO_VALUE_IN_LETTERS = _listed("n a, n d, n c, n v, n b, n q, k a, s o, i u, n v t")
_NO_VALUE_IN_WORDS = _listed(
    "null, none, nil, nan, nat, na, n/a, blank, empty, missing, undefined, no price, no value, not available",
    "not applicable, leer, keine, vide, néant, aucun, leeg, geen, tom, saknas",
)
# These are compared in lower case, with their punctuation.
NO_VALUE = frozenset(
    (
        *_listed("., .., ..., …, ./., -.-, -.--, -,-, -,--, \\n"),
        *(dash * count for dash in "-‐‑–—−_" for count in range(1, 7)),
        *(
            gap.join(letters.split()) + end
            for letters in _NO_VALUE_IN_LETTERS
            for gap in ("", ".", ". ", "/")
            for end in ("", ".")
        ),
        *(form.format(word) for word in _NO_VALUE_IN_WORDS for form in ("{}", "({})", "<{}>", "[{}]")),
    )
)
NO_STRIKE = NO_VALUE | frozenset(_listed("xx, x, *, f, ff, fut, fut., future, futures, fwd, forward"))
NO_RIGHT = NO_STRIKE | frozenset(_listed("0, 0.0, n, fu, futstk, futidx, ssf, termin"))

HOLIDAY_DATE = _listed("dates, holiday date, closed day, closed days, from, start, start date, first date, Datum")
HOLIDAY_LAST_DATE = _listed("to, until, end, end date, last day, bis")
HOLIDAY_NAME = _listed("holiday, holidays, holiday name, occasion, Feiertag, jour férié, feestdag, helgdag")
# With "open" or "closed" as a heading, a yes or a no below it is refused, and not passed over.
DAY_STATUS = _listed("market status, session, trading, open, is open, closed")
DAY_STATUSES = _meanings(
    {
        "closed": "closed, close, no trading, holiday, trading holiday, public holiday, geschlossen, fermé",
        "open": "open, trading, session, extra session, special session, half day, early close, geöffnet, ouvert",
    }
)
