# Prometheus alert rules. They expect the plugin's /metrics to be scraped as the job "drama".
groups:
  - name: drama-pro
    rules:
      - alert: DramaDown
        expr: up{job="drama"} == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: The plugin does not answer }
      - alert: DramaFeedLost
        expr: drama_feed_live == 0
        for: 30s
        labels: { severity: critical }
        annotations: { summary: The plugin cannot see the network and writes nothing }
      - alert: DramaApprovalWaiting
        expr: drama_approval_waiting == 1
        labels: { severity: critical }
        annotations: { summary: A plan is waiting for approval }
      - alert: DramaServicesStayDown
        expr: drama_longest_outage_seconds > 900
        labels: { severity: critical }
        annotations:
          { summary: Services have been down for 15 minutes, description: drama services --state down lists them }
      - alert: DramaExecutionFailed
        expr: drama_incident_state{state="failed"} == 1
        labels: { severity: critical }
        annotations: { summary: The latest incident could not be recovered in full }
      - alert: DramaWritesStuck
        expr: drama_writes_stuck > 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: Approved writes keep failing and are still being tried }
      - alert: DramaSiteUnwritable
        expr: drama_troubles{kind="unwritable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: A site or the controller takes no writes }
      - alert: DramaCannotWrite
        expr: drama_journal_failed + drama_fenced > 0
        labels: { severity: critical }
        annotations: { summary: The journal has failed or another client is master }
      - alert: DramaNoLeader
        expr: min(drama_standby) == 1
        for: 30s
        labels: { severity: critical }
        annotations: { summary: No instance leads }
      - alert: DramaPaused
        expr: drama_paused == 1
        for: 1h
        labels: { severity: warning }
        annotations: { summary: All writes have been paused for an hour }
