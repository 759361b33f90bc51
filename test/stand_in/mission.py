"""The stored mission, which is changed in place while it is flown."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.items import JUMP, WAYPOINT, Item, RefusedError, stored

FOREVER = -1
MOST_JUMPS_IN_A_ROW = 64


class Mission:
    name = "Mission"
    capacity = 650

    def __init__(self):
        self.items = []
        self.home = Item(WAYPOINT)
        self.changes = 0
        self.jumps_made = {}

    def __len__(self):
        return len(self.items)

    def read(self, index):
        """Item 0 is home, whatever was written there."""
        if index == 0:
            return self.home
        return self.items[index] if 0 < index < len(self) else None

    def begin_upload(self, count):
        """The old items stay until they are replaced; only those beyond the new count go."""
        del self.items[count:]
        self.changes += 1

    def begin_update(self):
        """Items are written straight into the mission, so there is nothing to prepare."""

    def write(self, message, last_index):
        item = stored(message)
        if item.command == JUMP and not 0 < item.params[0] <= max(len(self) - 1, last_index):
            raise RefusedError(mav.MAV_MISSION_ERROR)
        if message.seq > len(self) or message.seq >= self.capacity:
            raise RefusedError(mav.MAV_MISSION_ERROR)
        self.items[message.seq : message.seq + 1] = [item]
        self.changes += 1

    def complete(self):
        """Every item has already taken effect."""

    def follow(self, index, *, count_jumps=False):
        """The first item from `index` on that is no jump, with its index; None at the end."""
        for _ in range(MOST_JUMPS_IN_A_ROW):
            if not 0 < index < len(self):
                return None
            item = self.items[index]
            if item.command != JUMP:
                return index, item
            target, repeats = item.params[:2]
            made = self.jumps_made.get(index, 0)
            if repeats == FOREVER or made < repeats:
                self.jumps_made[index] = made + count_jumps
                index = int(target)
            else:
                index += 1
        return None

    def next_nav(self, index):
        """Looks ahead as ArduPilot does: from each index in turn, not from where a jump led.

        So past a jump to a DO item, it finds the waypoint stored after the jump, not the one that
        will be flown.
        """
        for start in range(index, len(self)):
            found = self.follow(start)
            if not found or found[1].is_nav:
                return found
        return None

    def coming(self, index):
        """The next three NAV items."""
        found = []
        while len(found) < 3 and (nav := self.next_nav(index)):
            found.append(nav)
            index = nav[0] + 1
        return found
