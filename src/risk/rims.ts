/** The circles of one radius that have two given points on their rim. */
import { distanceKm, EARTH_RADIUS_KM, wrapped } from "../network/geography.js";
import type { Point } from "../network/model.js";

const RADIANS = Math.PI / 180;
/** The points are kept this far inside, so that a centre rounded to four decimals still holds them. */
const INSIDE_KM = 0.02;

export function centresThrough(a: Point, b: Point, km: number): Point[] {
  const [radius, half] = [(km - INSIDE_KM) / EARTH_RADIUS_KM, distanceKm(a, b) / 2 / EARTH_RADIUS_KM];
  if (half === 0 || half > radius) return [];
  const [lat, otherLat, apart] = [a.lat, b.lat, b.lon - a.lon].map((degrees) => degrees * RADIANS);
  const north = Math.cos(lat) * Math.sin(otherLat) - Math.sin(lat) * Math.cos(otherLat) * Math.cos(apart);
  const towards = Math.atan2(Math.sin(apart) * Math.cos(otherLat), north);
  const aside = Math.acos(Math.min(1, Math.tan(half) / Math.tan(radius)));
  return [towards - aside, towards + aside].map((bearing) => {
    const sine = Math.sin(lat) * Math.cos(radius) + Math.cos(lat) * Math.sin(radius) * Math.cos(bearing);
    const east = Math.atan2(
      Math.sin(bearing) * Math.sin(radius) * Math.cos(lat),
      Math.cos(radius) - Math.sin(lat) * sine,
    );
    return { lat: Math.asin(sine) / RADIANS, lon: wrapped(a.lon + east / RADIANS) };
  });
}
