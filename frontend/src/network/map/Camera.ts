import { type LatLngBounds, type Map as Leaflet, latLng } from "leaflet";
import type { Place } from "../railway";

const MARGIN_PX = 32;
const SIDE_PX = 52; // clear of the buttons
const CLOSEST_FIT = 17;
const AT_ONCE = { animate: false };

/** Aims a map until its user does. From then on, no update and no resizing takes their view away. */
export class Camera {
  isMoved = false;
  private isAiming = false;
  private zoom = 0;

  /** `onPan` is told when the user moves the map sideways, and not when they only zoom. */
  constructor(
    private map: Leaflet,
    onPan: () => void,
  ) {
    map.on("dragstart", onPan);
    map.on("movestart", () => (this.isMoved ||= !this.isAiming));
    map.on("moveend", () => {
      if (!this.isAiming && map.getZoom() === this.zoom) onPan();
      this.zoom = map.getZoom();
    });
  }

  fit(bounds: LatLngBounds): void {
    const padding: [number, number] = [SIDE_PX, Math.min(MARGIN_PX, this.map.getSize().y / 6)];
    this.aim(() => this.map.fitBounds(bounds, { ...AT_ONCE, padding, maxZoom: CLOSEST_FIT }));
    this.isMoved = false;
  }

  centre({ lat_deg, lon_deg }: Place): void {
    this.aim(() => this.map.panTo(latLng(lat_deg, lon_deg), AT_ONCE));
  }

  resize(): void {
    this.aim(() => this.map.invalidateSize(AT_ONCE));
  }

  private aim(move: () => void): void {
    this.isAiming = true;
    move();
    this.isAiming = false;
  }
}
