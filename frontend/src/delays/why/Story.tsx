import { type Page, useAnswer, useTick } from "../../live/api";
import { pageOfTrip } from "../../trains/page/address";
import { delay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { Link } from "../../ui/router";
import { clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { causeOf, isToCome, placeOf, type Story } from "./model";

interface Props {
  tripId: string;
  name: string;
  onPick: (tripId: string) => void;
}

export function StoryPanel({ tripId, name, onPick }: Props) {
  const path = tripId && `trips/stories?${new URLSearchParams({ trip_id: tripId })}`;
  const { data, error } = useAnswer<Page<Story>>(path, useTick(5));
  const story = data?.items[0];
  const nothing = data ? t("No loss of time is known for {trip}.", { trip: name }) : t("Loading…");
  return (
    <Panel
      title={t("Why it is late")}
      summary={
        story && (
          <>
            <Link to={pageOfTrip(tripId)}>{story.name}</Link> {delay(story.delay_s)}
          </>
        )
      }
      empty={
        tripId
          ? (error ?? (!story?.chapters.length && nothing))
          : t("Pick a trip to see where it lost time.")
      }
    >
      <ol class="story scroll" tabIndex={0}>
        {story?.chapters.map((chapter, n) => (
          <li key={n} class={isToCome(chapter) ? "to-come" : undefined}>
            <span class="quiet">{clock(chapter.time)}</span>
            <span>
              {placeOf(chapter)}
              <span class="quiet cause">
                {chapter.other_trip_id ? (
                  <button class="plain" onClick={() => onPick(chapter.other_trip_id ?? "")}>
                    {causeOf(chapter)}
                  </button>
                ) : (
                  causeOf(chapter)
                )}
                {isToCome(chapter) && ` · ${t("forecast")}`}
              </span>
            </span>
            <b>{delay(chapter.lost_s)}</b>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
