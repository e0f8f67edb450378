import { crossingMarks } from "./CrossingSign";
import type { Mark } from "./map/Marks";
import { RailMap } from "./map/RailMap";
import type { Place, Points } from "./railway";

interface Props {
  label: string;
  pin?: Place;
  /** Told of a click or a tap, and of Enter, which means the map's middle. */
  onPlace?: (place: Place) => void;
  /** Lines to show in place of the network, such as those of a file that is not yet imported. */
  drawn?: Points[];
}

const pinAt = ({ lat_deg, lon_deg }: Place): Mark => ({
  ...{ key: "pin", name: "", lat_deg, lon_deg, radiusPx: 10, isUrgent: true },
  draw: () => <path class="pin" d="M0,0L-8,-14a9.3,9.3 0 1 1 16,0z" />,
});

/** A map to choose a place on. */
export function PlaceMap({ label, pin, onPlace, drawn }: Props) {
  const marks = [...crossingMarks(), ...(pin ? [pinAt(pin)] : [])];
  return <RailMap {...{ label, marks, drawn, onPlace }} shown={pin} />;
}
