"""The words of dates in several languages, in lower case and without accents."""

_MONTH_NAMES = """
    january januar janvier enero gennaio janeiro januari janner
    february februar fevrier febrero febbraio fevereiro februari
    march marz mars marzo marco maart mrz mrt
    april avril abril aprile
    may mai mayo maggio maio mei maj
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august aout agosto augustus augusti
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember decembre diciembre dicembre dezembro desember
"""
# Only as they stand, since their first letters are other months or common codes.
_WHOLE_MONTH_NAMES = """
    styczen stycznia sty leden ledna tammikuu tammi ocak январь января янв
    luty lutego lut unor unora helmikuu helmi subat февраль февраля фев февр
    marzec marca marts maret brezen brezna maaliskuu maalis mart март марта мар
    kwiecien kwietnia kwi duben dubna huhtikuu huhti nisan апрель апреля апр
    maja kveten kvetna toukokuu touko mayis май мая
    czerwiec czerwca cze cerven cervna kesakuu kesa haziran июнь июня июн
    lipiec lipca lip cervenec cervence heinakuu heina temmuz июль июля июл
    sierpien sierpnia sie srpen srpna elokuu elo agustos agustus август августа авг
    wrzesien wrzesnia wrz zari syyskuu syys eylul сентябрь сентября сен сент
    pazdziernik pazdziernika paz rijen rijna lokakuu loka ekim октябрь октября окт
    listopad listopada listopadu lis marraskuu marras kasim ноябрь ноября ноя нояб
    grudzien grudnia gru prosinec prosince joulukuu joulu aralik декабрь декабря дек
"""
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.strip().splitlines(), start=1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"  # French June or July
} | {
    name.replace("й", "и"): month  # its breve is dropped as an accent is
    for month, names in enumerate(_WHOLE_MONTH_NAMES.strip().splitlines(), start=1)
    for name in names.split()
}

_FILLERS = """
    monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs
    fri sat sun st nd rd th e er eme of de del m mm г
"""
FILLERS = frozenset(_FILLERS.split())
"""Words that say nothing, wherever they stand in a date."""

_WEEKDAYS = """
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    segunda terca quarta quinta sexta
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
WEEKDAYS = frozenset(name[:length] for name in _WEEKDAYS.split() for length in (2, 3, len(name)))
"""These say nothing only before a whole date, since Tuesday is also March."""

MARKERS = {
    **dict.fromkeys(("q", "qtr", "quarter"), "q"),
    **dict.fromkeys(("t", "k", "kv", "trim", "trimestre", "quartal", "kwartaal"), "t"),
    **dict.fromkeys(("vj", "vierteljahr", "kvartal", "квартал", "кв"), "t"),
    **dict.fromkeys(("h", "s", "half", "semester", "semestre", "halbjahr", "hj"), "h"),
    **dict.fromkeys(("w", "week", "wk", "kw", "cw", "woche", "semaine", "semana"), "w"),
}
"""Words for a quarter (q, and t where they may also start a name), a half and a week."""

_ROMAN = "I II III IV V VI VII VIII IX X XI XII"
ROMAN = {numeral: number for number, numeral in enumerate(_ROMAN.split(), start=1)}
