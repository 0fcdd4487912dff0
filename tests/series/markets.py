"""Writes known prices as each market lays them out. Times are those of real clocks, from zoneinfo."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Interval:
    utc: datetime
    length: timedelta
    zone: ZoneInfo
    price: float

    @property
    def start(self):
        return self.utc.astimezone(self.zone)

    @property
    def end(self):
        return (self.utc + self.length).astimezone(self.zone)

    @property
    def wall_end(self):
        """By the clock as it stood at the start."""
        return self.start.replace(tzinfo=None) + self.length

    @property
    def hour_ending(self):
        return self.start.hour + 1

    @property
    def ordinal(self):
        midnight = self.start.replace(hour=0, minute=0, fold=0).astimezone(UTC)
        return (self.utc - midnight) // self.length + 1

    @property
    def is_skipped_next(self):
        return self.end.utcoffset() > self.start.utcoffset()

    @property
    def comma(self):
        return f"{self.price:.2f}".replace(".", ",")


@dataclass(frozen=True)
class Market:
    zone: str
    header: str
    rows: Callable[[Interval], str]
    minutes: int = 60
    select: tuple[str, ...] = ()
    names_its_clock: bool = True

    def intervals(self, first_day, prices):
        """Whole local days, while the prices last. Each hour's intervals have its price as their mean."""
        zone, parts = ZoneInfo(self.zone), 60 // self.minutes
        start = datetime.combine(first_day, datetime.min.time(), zone).astimezone(UTC)
        length = timedelta(minutes=self.minutes)
        every = [
            Interval(start + at * HOUR + part * length, length, zone, price + (parts > 1) * (-1) ** part)
            for at, price in enumerate(prices)
            for part in range(parts)
        ]
        return [list(day) for _, day in groupby(every, lambda each: each.start.date())][:-1]

    def text(self, days):
        return "\n".join([self.header, *(self.rows(each) for day in days for each in day)]) + "\n"


def _entsoe(i):
    row = f'"{i.start:%d.%m.%Y %H:%M} - {i.wall_end:%d.%m.%Y %H:%M}","{i.price}","EUR"'
    return row + f'\n"{i.start:%d.%m.%Y} 02:00 - {i.start:%d.%m.%Y} 03:00","",""' * i.is_skipped_next


def _entsoe_quarters(i):
    def stamp(moment):
        near = (moment.astimezone(UTC) - HOUR).astimezone(i.zone).dst() != (
            moment.astimezone(UTC) + HOUR
        ).astimezone(i.zone).dst()
        return f"{moment:%d/%m/%Y %H:%M:%S}" + f" ({moment:%Z})" * near

    return f'"{stamp(i.start)} - {stamp(i.end)}","BZN|NL","Without Sequence","{i.price}","",""'


def _nord_pool(i):
    row = f"{i.start:%d-%m-%Y;%H}\xa0-\xa0{i.wall_end:%H};1,50;{i.comma};{'7,25' * (i.start.hour > 11)}"
    return row + f"\n{i.start:%d-%m-%Y};02\xa0-\xa003;;;" * i.is_skipped_next


def _caiso(i):
    times = f"{i.utc:%Y-%m-%dT%H:%M}:00-00:00,{i.utc + i.length:%Y-%m-%dT%H:%M}:00-00:00,{i.start:%Y-%m-%d}"
    hour = 25 if i.start.fold else i.hour_ending
    return "\n".join(
        f"{times},{hour},0,N1,{kind},1,{price},{i.start.day}"
        for kind, price in (("MCC", 0.5), ("LMP", i.price))
    )


def _pjm_time(moment):
    return f"{moment.month}/{moment.day}/{moment.year} {(moment.hour - 1) % 12 + 1}:00:00 {moment:%p}"


NEW_YORK, CHICAGO, BERLIN = "America/New_York", "America/Chicago", "Europe/Berlin"
MARKETS = {
    "ENTSO-E": Market(BERLIN, '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"', _entsoe),
    "ENTSO-E by quarters": Market(
        BERLIN,
        (
            '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period '
            '(CET/CEST)","Intraday Price (EUR/MWh)"'
        ),
        _entsoe_quarters,
        15,
    ),
    "PJM": Market(
        NEW_YORK,
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,type,"
        "system_energy_price_da,"
        "total_lmp_da,congestion_price_da,marginal_loss_price_da,row_is_current,version_nbr",
        lambda i: (
            f"{_pjm_time(i.utc)},{_pjm_time(i.start)},51288,WESTERN "
            f"HUB,,HUB,{i.price - 3},{i.price},2,1,TRUE,1"
        ),
    ),
    "NYISO": Market(
        NEW_YORK,
        (
            '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)","Marginal '
            'Cost Congestion ($/MWHr)"'
        ),
        lambda i: "\n".join(
            f'"{i.start:%m/%d/%Y %H:%M}","{name}",{ptid},{price},1.2,0'
            for name, ptid, price in (("CAPITL", 61757, 9), ("N.Y.C.", 61761, i.price))
        ),
        select=("N.Y.C.",),
    ),
    "NYISO in real time": Market(
        NEW_YORK,
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)"',
        lambda i: f'"{i.end:%m/%d/%Y %H:%M:%S}","WEST",61752,{i.price}',
        5,
    ),
    "Nord Pool": Market(
        BERLIN,
        "Elspot Prices in EUR/MWh;;;;\nData was last updated 31-12-2023;;;;\n;Hours;SYS;SE3;Molde",
        _nord_pool,
        select=("SE3",),
    ),
    "ISO New England": Market(
        NEW_YORK,
        '"C","Day-Ahead Energy Market Hourly LMP Report"\n"C","Report generated: 03/16/2026 13:07:54 EDT"\n'
        '"H","Date","Hour Ending","Location ID","Location Name","Location Type","Locational '
        'Marginal Price","Energy Component"\n'
        '"H","Date","HE","String","String","String","Number","Number"',
        lambda i: "\n".join(
            f'"D","{i.start:%m/%d/%Y}","{i.hour_ending + i.is_skipped_next:02}{"X" * i.start.fold}",'
            f'"{number}","{name}","HUB",{price},4'
            for number, name, price in ((4000, ".H.HUB", i.price), (4001, ".Z.MAINE", 5))
        ),
        select=("4000",),
    ),
    "SPP": Market(
        CHICAGO,
        "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC",
        lambda i: (
            f"{i.end:%m/%d/%Y %H:%M:%S},{i.utc + i.length:%m/%d/%Y %H:%M:%S},HUB,P1,"
            f"{i.price},0.1,0.2,{i.price - 0.3}"
        ),
    ),
    "ERCOT": Market(
        CHICAGO,
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda i: f"{i.start:%m/%d/%Y},{i.hour_ending:02}:00,HB_WEST, {i.price},{'NY'[i.start.fold]}",
    ),
    "ERCOT by quarters": Market(
        CHICAGO,
        (
            "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point "
            "Name,Settlement Point Type,Settlement Point Price"
        ),
        lambda i: (
            f"{i.start:%m/%d/%Y},{i.hour_ending},{i.start.minute // 15 + 1},"
            f"{'NY'[i.start.fold]},HB_WEST,HU,{i.price}"
        ),
        15,
    ),
    "CAISO": Market(
        "America/Los_Angeles",
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,POS,MW,GROUP",
        _caiso,
        select=("LMP",),
    ),
    "CAISO with no GMT": Market(
        "America/Los_Angeles",
        "OPR_DT,OPR_HR,MW",
        lambda i: f"{i.start:%Y-%m-%d},{25 if i.start.fold else i.hour_ending},{i.price}",
    ),
    "AEMO": Market(
        "Australia/Brisbane",
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda i: f"NSW1,{i.end:%Y/%m/%d %H:%M:%S},{7000 + i.start.hour},{i.price},TRADE",
        30,
    ),
    "with offsets": Market(BERLIN, ",price", lambda i: f"{i.start},{i.price}", names_its_clock=False),
    "Energinet": Market(
        BERLIN,
        "HourUTC;HourDK;PriceArea;SpotPriceEUR",
        lambda i: f"{i.utc:%Y-%m-%d %H:%M};{i.start:%Y-%m-%d %H:%M};DK1;{i.comma}",
        names_its_clock=False,
    ),
    "hours counted": Market(
        BERLIN, "Data;Ora;PUN", lambda i: f"{i.start:%Y%m%d};{i.ordinal};{i.comma}", names_its_clock=False
    ),
    "half hours counted": Market(
        "Europe/London",
        "Settlement Date,Settlement Period,Price (£/MWh)",
        lambda i: f"{i.start:%d-%b-%Y},{i.ordinal},{i.price}",
        30,
        names_its_clock=False,
    ),
    "a bare clock": Market(
        NEW_YORK, "Time\tPrice", lambda i: f"{i.start:%Y-%m-%d %H%M}\t{i.price}", names_its_clock=False
    ),
}
