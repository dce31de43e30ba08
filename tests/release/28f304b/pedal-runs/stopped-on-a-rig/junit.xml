<testsuites>
  <testsuite name="N° 4" timestamp="2026-12-25T04:40:39+00:00" tests="10" failures="1" errors="0" skipped="0">
    <properties>
      <property name="serial" value="N° 4" />
      <property name="model" value="" />
      <property name="operator" value="" />
      <property name="presses" value="2" />
    </properties>
    <testcase classname="pedal" name="the run finished">
      <failure message="stopped by SIGTERM after 2 presses" />
      <system-out>stopped by SIGTERM after 2 presses</system-out>
    </testcase>
    <testcase classname="pedal" name="missed presses">
      <system-out>missed presses: 0, limits 0 to 0</system-out>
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
      <system-out>delay, longest: 20.241 ms, limits 0 to 250 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce going down, longest">
      <system-out>bounce going down, longest: 0 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce coming up, longest">
      <system-out>bounce coming up, longest: 0 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, shortest">
      <system-out>hold, shortest: 617.43 ms, limits 300 to 3000 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, longest">
      <system-out>hold, longest: 619.871 ms, limits 300 to 3000 ms</system-out>
    </testcase>
    <system-out>The run has 2 of the 3 presses asked for.</system-out>
  </testsuite>
</testsuites>
