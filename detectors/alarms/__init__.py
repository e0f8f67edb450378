"""From a monitor's alarms to the incidents that matter."""
