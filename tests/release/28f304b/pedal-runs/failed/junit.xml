<testsuites>
  <testsuite name="N° 2" timestamp="2026-12-25T04:39:21+00:00" tests="10" failures="1" errors="0" skipped="0">
    <properties>
      <property name="serial" value="N° 2" />
      <property name="model" value="" />
      <property name="operator" value="" />
      <property name="presses" value="4" />
    </properties>
    <testcase classname="pedal" name="the run finished">
      <system-out />
    </testcase>
    <testcase classname="pedal" name="missed presses">
      <failure message="missed presses: 2, limits 0 to 0" />
      <system-out>missed presses: 2, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="false operations">
      <system-out>false operations: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="dropouts">
      <system-out>dropouts: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="presses that left the contact stuck">
      <system-out>presses that left the contact stuck: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="delay, longest">
      <system-out>delay, longest: 18.337 ms, limits 0 to 250 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce going down, longest">
      <system-out>bounce going down, longest: 2.272 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce coming up, longest">
      <system-out>bounce coming up, longest: 3.616 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, shortest">
      <system-out>hold, shortest: 6062.191 ms, limits 4000 to 9000 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, longest">
      <system-out>hold, longest: 6114.042 ms, limits 4000 to 9000 ms</system-out>
    </testcase>
    <system-out />
  </testsuite>
</testsuites>
