"""What the daemon can be told. Each kind of event has a file of its own, and its line here makes it known.

`base/event.py` says what a kind must provide.
"""

from models.railway.events.accept import Accept as Accept
from models.railway.events.base.event import Event as Event
from models.railway.events.base.parsing import event_json as event_json
from models.railway.events.base.parsing import parse_event as parse_event
from models.railway.events.broken_handover import BrokenHandover as BrokenHandover
from models.railway.events.cancel import Cancel as Cancel
from models.railway.events.closure import Closure as Closure
from models.railway.events.cut import Cut as Cut
from models.railway.events.decline import Decline as Decline
from models.railway.events.delay import Delay as Delay
from models.railway.events.divert import Divert as Divert
from models.railway.events.extra_stop import ExtraStop as ExtraStop
from models.railway.events.extra_train import ExtraTrain as ExtraTrain
from models.railway.events.forecast import Forecast as Forecast
from models.railway.events.late_start import LateStart as LateStart
from models.railway.events.new_stock import NewStock as NewStock
from models.railway.events.order_lock import OrderLock as OrderLock
from models.railway.events.position import Position as Position
from models.railway.events.revoke import Revoke as Revoke
from models.railway.events.section_track_lock import SectionTrackLock as SectionTrackLock
from models.railway.events.short_turn import ShortTurn as ShortTurn
from models.railway.events.skip_stop import SkipStop as SkipStop
from models.railway.events.speed_restriction import SpeedRestriction as SpeedRestriction
from models.railway.events.stall import Stall as Stall
from models.railway.events.stock_moved import StockMoved as StockMoved
from models.railway.events.tick import Tick as Tick
from models.railway.events.time_lock import TimeLock as TimeLock
from models.railway.events.track_closure import TrackClosure as TrackClosure
from models.railway.events.track_lock import TrackLock as TrackLock
